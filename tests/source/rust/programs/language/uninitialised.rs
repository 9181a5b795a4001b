// expect: uninitialised read
fn main() {
    let slot = Box::new(std::mem::MaybeUninit::<u32>::uninit());
    assert_ne!(unsafe { (*slot).assume_init() }, 0); // here
}
