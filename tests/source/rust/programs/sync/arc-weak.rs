// expect: none
use std::sync::Arc;
use std::thread;

fn main() {
    let mut strong = Arc::new(Box::new(1));
    let weak = Arc::downgrade(&strong);
    let other = thread::spawn(move || weak.upgrade().map(|value| **value));
    if let Some(value) = Arc::get_mut(&mut strong) {
        **value = 2;
    }
    drop(strong);
    assert!(matches!(other.join().unwrap(), None | Some(1)));
}
