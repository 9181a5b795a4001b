// expect: use after free
fn main() {
    let pointer;
    {
        let short = 1;
        pointer = &raw const short;
    }
    assert_eq!(unsafe { *pointer }, 1); // here
}
