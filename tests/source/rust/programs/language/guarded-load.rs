// expect: none
use std::sync::atomic::{AtomicBool, Ordering};

static READY: AtomicBool = AtomicBool::new(false);
static mut DATA: u32 = 0;

fn main() {
    let other = std::thread::spawn(|| {
        unsafe { DATA = 1 };
        READY.store(true, Ordering::Release);
    });
    let fallback = 1;
    let ready = READY.load(Ordering::Acquire);
    assert_eq!(if ready { unsafe { DATA } } else { 1 }, 1);
    assert_eq!(unsafe { *if ready { &raw const DATA } else { &raw const fallback } }, 1);
    other.join().unwrap();
}
