use std::sync::atomic::{AtomicBool, Ordering::*};

static READY: AtomicBool = AtomicBool::new(false);
static mut DATA: u32 = 0;

fn main() {
    std::thread::spawn(|| {
        unsafe { DATA = 42 };
        READY.store(true, Release);
    });
    if READY.load(Relaxed) {
        assert_eq!(unsafe { DATA }, 42);
    }
}
