// expect: none
use std::cell::Cell;

static mut DROPPED: u8 = 0;

struct Tally(Cell<u8>);

impl Drop for Tally {
    fn drop(&mut self) {
        unsafe { DROPPED += self.0.get() };
    }
}

thread_local! {
    static TALLY: Tally = Tally(Cell::new(0));
    static PLAIN: Cell<u8> = const { Cell::new(5) };
}

fn main() {
    PLAIN.set(1);
    let other = std::thread::spawn(|| TALLY.with(|tally| tally.0.set(PLAIN.get())));
    TALLY.with(|tally| assert_eq!(tally.0.get(), 0));
    other.join().unwrap();
    assert_eq!(unsafe { DROPPED }, 5);
}
