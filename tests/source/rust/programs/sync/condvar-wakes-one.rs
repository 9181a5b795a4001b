// expect: hang
use std::sync::{Condvar, Mutex};

fn main() {
    let (ready, changed) = (Mutex::new(false), Condvar::new());
    std::thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| drop(changed.wait_while(ready.lock().unwrap(), |ready| !*ready))); // here
        }
        *ready.lock().unwrap() = true;
        changed.notify_one();
    });
}
