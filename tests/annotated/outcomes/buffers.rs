// Load buffering, with a result that passes through an `Option`.
use std::sync::atomic::{AtomicU32, Ordering::*};

static X: AtomicU32 = AtomicU32::new(0);
static Y: AtomicU32 = AtomicU32::new(0);

fn main() {
    let mut theirs = None;
    let mine = std::thread::scope(|scope| {
        scope.spawn(|| {
            theirs = X.load(Relaxed).checked_sub(1);
            Y.store(u32::MAX, Relaxed);
        });
        let mine = Y.load(Relaxed);
        X.store(3, Relaxed);
        mine
    });
    let r = theirs.unwrap_or(7) + mine % 100;
    assert!(CLAIM);
}
