// expect: none
fn main() {
    let (mut a, mut b) = (0, 0);
    std::thread::scope(|s| {
        s.spawn(|| {
            s.spawn(|| a = 1);
            Box::new(0)
        });
        assert_eq!(*s.spawn(|| Box::new(std::mem::replace(&mut b, 2))).join().unwrap(), 0);
    });
    assert_eq!(a + b, 3);
}
