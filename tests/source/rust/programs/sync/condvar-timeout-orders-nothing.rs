// expect: data race
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

static CHANGED: Condvar = Condvar::new();
static DONE: AtomicBool = AtomicBool::new(false);
static mut DATA: i32 = 0;

fn pause() {
    let own = Mutex::new(());
    drop(CHANGED.wait_timeout(own.lock().unwrap(), Duration::ZERO));
}

fn main() {
    std::thread::spawn(|| {
        unsafe { DATA = 1 };
        pause();
        DONE.store(true, Relaxed);
    });
    if DONE.load(Relaxed) {
        pause();
        unsafe { DATA = 2 };
    }
}
