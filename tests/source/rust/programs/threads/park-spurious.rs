// expect: data race
use std::thread;

static mut DATA: u8 = 0;

fn main() {
    let waiter = thread::spawn(|| {
        thread::park();
        unsafe { DATA }
    });
    unsafe { DATA = 1 };
    waiter.thread().unpark();
    waiter.join().unwrap();
}
