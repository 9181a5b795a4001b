// expect: none
use std::sync::OnceLock;

static CELL: OnceLock<u8> = OnceLock::new();

fn main() {
    let other = std::thread::spawn(|| *CELL.get_or_init(|| 1));
    assert_eq!(*CELL.get_or_init(|| 2), other.join().unwrap());
    assert_eq!(CELL.set(3), Err(3));
}
