//! `Arc::make_mut` of the standard library, against a thread that upgrades, reads and downgrades.
use std::sync::Arc;
use std::thread;

fn main() {
    let mut mine = Arc::new(1);
    let weak = Arc::downgrade(&mine);
    let other = thread::spawn(move || {
        let strong = weak.upgrade();
        drop(weak);
        if let Some(strong) = strong {
            assert_eq!(*strong, 1);
            let again = Arc::downgrade(&strong);
            drop(strong);
            if let Some(strong) = again.upgrade() {
                assert_eq!(*strong, 1);
            }
        }
    });
    *Arc::make_mut(&mut mine) = 2;
    assert_eq!(*mine, 2);
    drop(mine);
    other.join().unwrap();
}
