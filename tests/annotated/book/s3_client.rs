//! Races the operations of the book's last Arc, whose file goes beside this one.

mod s3_optimized;
use s3_optimized::{Arc, Weak};

fn observe(weak: Weak<i64>) {
    drop(weak.clone());
    if let Some(strong) = weak.upgrade() {
        assert_eq!(*strong, 1);
    }
}

fn main() {
    let mut first = Arc::new(1);
    let second = first.clone();
    std::thread::spawn(move || {
        let weak = Arc::downgrade(&second);
        std::thread::spawn(move || observe(weak));
    });
    if let Some(value) = Arc::get_mut(&mut first) {
        *value = 2;
    }
}
