// expect: failed assertion
use std::sync::{Condvar, Mutex};

fn main() {
    let (ready, changed) = (Mutex::new(false), Condvar::new());
    std::thread::scope(|s| {
        let guard = ready.lock().unwrap();
        s.spawn(|| {
            *ready.lock().unwrap() = true;
            changed.notify_all();
        });
        assert!(*changed.wait(guard).unwrap()); // here
    });
}
