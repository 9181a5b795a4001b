// expect: data race
use std::sync::RwLock;

static LOCK: RwLock<()> = RwLock::new(());
static mut DATA: u8 = 0;

fn write() {
    let _guard = LOCK.read().unwrap();
    unsafe { DATA += 1 }; // here
}

fn main() {
    let other = std::thread::spawn(write);
    write();
    other.join().unwrap();
}
