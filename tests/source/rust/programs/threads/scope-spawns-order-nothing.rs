// expect: race
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static mut DATA: u32 = 0;

fn main() {
    let spawned = AtomicBool::new(false);
    std::thread::scope(|s| {
        s.spawn(|| {
            unsafe { DATA = 1 };
            s.spawn(|| ());
            spawned.store(true, Relaxed);
        });
        if spawned.load(Relaxed) {
            s.spawn(|| ());
            unsafe { DATA = 2 }; // here
        }
    });
}
