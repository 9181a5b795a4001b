// expect: none
use std::sync::{Condvar, Mutex};

fn main() {
    let (ready, changed) = (Mutex::new(false), Condvar::new());
    std::thread::scope(|s| {
        s.spawn(|| {
            *ready.lock().unwrap() = true;
            changed.notify_one();
        });
        assert!(*changed.wait_while(ready.lock().unwrap(), |ready| !*ready).unwrap());
    });
}
