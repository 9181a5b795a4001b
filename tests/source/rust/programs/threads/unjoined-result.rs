// expect: none
use std::sync::Arc;

fn main() {
    let value = Arc::new(1);
    std::thread::scope(|s| drop(s.spawn(|| value.clone())));
    assert_eq!(Arc::strong_count(&value), 1);
}
