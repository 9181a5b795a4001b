// expect: data race
static mut DATA: u8 = 0;

fn main() {
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::scope(|s| {
        s.spawn(|| {
            unsafe { DATA = 1 };
            sender.send(1).unwrap();
        });
        s.spawn(|| {
            sender.send(2).unwrap();
            unsafe { DATA = 2 };
        });
    });
    drop(receiver);
}
