// expect: data race
static mut DATA: u32 = 0;

fn main() {
    let other = std::thread::spawn(|| unsafe { DATA = 1 });
    let _unused = unsafe { DATA };
    other.join().unwrap();
}
