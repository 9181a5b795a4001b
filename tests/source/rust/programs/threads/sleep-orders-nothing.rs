// expect: data race
use std::{thread, time::Duration};

static mut DATA: u8 = 0;

fn main() {
    let other = thread::spawn(|| unsafe { DATA = 1 });
    thread::sleep(Duration::from_secs(1));
    thread::yield_now();
    while !other.is_finished() {}
    println!("{}", unsafe { &*&raw const DATA }); // here
}
