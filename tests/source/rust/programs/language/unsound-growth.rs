// expect: use after free
fn main() {
    let mut items = vec![1u32];
    let first = items.as_ptr();
    items.extend([2; 8]);
    assert_eq!(unsafe { *first }, 1); // here
}
