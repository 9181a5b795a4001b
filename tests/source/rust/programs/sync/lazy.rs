// expect: none
use std::sync::LazyLock;

static mut CALLS: u8 = 0;
static LAZY: LazyLock<u8> = LazyLock::new(|| unsafe {
    CALLS += 1;
    CALLS
});

fn main() {
    let other = std::thread::spawn(|| *LAZY);
    assert_eq!(*LAZY + other.join().unwrap(), 2);
}
