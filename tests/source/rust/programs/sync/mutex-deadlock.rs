// expect: hang
use std::sync::Mutex;

fn main() {
    let (a, b) = (Mutex::new(()), Mutex::new(()));
    std::thread::scope(|s| {
        s.spawn(|| drop((a.lock(), b.lock())));
        s.spawn(|| drop((b.lock(), a.lock())));
    });
}
