// expect: data race
static mut DROPPED: bool = false;

struct Flag;

impl Drop for Flag {
    fn drop(&mut self) {
        unsafe { DROPPED = true };
    }
}

thread_local!(static FLAG: Flag = Flag);

fn main() {
    std::thread::scope(|s| drop(s.spawn(|| FLAG.with(|_| ()))));
    unsafe { DROPPED = false };
}
