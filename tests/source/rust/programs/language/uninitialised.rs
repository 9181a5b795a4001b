// expect: uninitialised read
fn main() {
    let slot = Box::new(std::mem::MaybeUninit::<u32>::uninit());
    let _value = unsafe { slot.assume_init() }; // here
}
