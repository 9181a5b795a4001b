//! Races the operations of the standard library's `Arc`. `std_arc.contracts` has their contracts.

use std::sync::{Arc, Weak};
use std::thread;

fn observe(weak: Weak<i64>) {
    drop(weak.clone());
    if let Some(strong) = weak.upgrade() {
        assert_eq!(*strong, 1);
    }
}

fn share(strong: Arc<i64>) {
    let weak = Arc::downgrade(&strong);
    thread::spawn(move || observe(weak));
    Arc::into_inner(strong);
}

fn main() {
    let mut first = Arc::new(1);
    let second = first.clone();
    thread::spawn(move || share(second));
    if let Some(value) = Arc::get_mut(&mut first) {
        *value = 2;
    }
    let _ = Arc::try_unwrap(first);
}
