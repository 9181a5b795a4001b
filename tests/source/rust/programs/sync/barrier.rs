// expect: none
use std::sync::Barrier;

static BARRIER: Barrier = Barrier::new(2);
static mut DATA: [u8; 2] = [0; 2];

fn work(own: usize) -> bool {
    unsafe { DATA[own] = 1 };
    let leader = BARRIER.wait().is_leader();
    assert_eq!(unsafe { DATA[1 - own] }, 1);
    BARRIER.wait();
    unsafe { DATA[own] = 2 };
    leader
}

fn main() {
    let other = std::thread::spawn(|| work(1));
    assert_ne!(work(0), other.join().unwrap());
}
