// expect: data race
static mut DATA: [u32; 6] = [0; 6];

fn main() {
    let other = std::thread::spawn(|| unsafe { DATA[5] = 1 });
    let _unused = unsafe { DATA };
    other.join().unwrap();
}
