// expect: none
use std::sync::{LazyLock, Once, OnceLock};

static START: Once = Once::new();
static CELL: OnceLock<Box<u8>> = OnceLock::new();
static LAZY: LazyLock<u8> = LazyLock::new(|| 3);
static mut CALLS: u8 = 0;

fn work(own: u8) -> u8 {
    START.call_once(|| unsafe { CALLS += 1 });
    assert!(unsafe { CALLS } == 1 && *LAZY == 3);
    **CELL.get_or_init(|| Box::new(own))
}

fn main() {
    let other = std::thread::spawn(|| work(1));
    assert_eq!(work(2), other.join().unwrap());
    assert!(CELL.set(Box::new(3)).is_err());
}
