// expect: uninitialised read
use std::mem::MaybeUninit;

static mut SLOTS: [MaybeUninit<u32>; 2] = [MaybeUninit::uninit(); 2];

fn main() {
    unsafe {
        SLOTS[0] = MaybeUninit::new(1);
        assert!(SLOTS[0].assume_init() + SLOTS[1].assume_init() == 1);
    }
}
