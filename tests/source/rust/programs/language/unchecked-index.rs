// expect: invalid address
fn main() {
    let items = vec![1u32, 2];
    assert_ne!(unsafe { *items.as_ptr().add(2) }, 0); // here
}
