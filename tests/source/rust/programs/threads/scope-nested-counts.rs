// expect: none
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn main() {
    let count = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            scope.spawn(|| count.fetch_add(1, Relaxed));
            count.fetch_add(1, Relaxed);
        });
        scope.spawn(|| count.fetch_add(1, Relaxed));
    });
    assert_eq!(count.load(Relaxed), 3);
}
