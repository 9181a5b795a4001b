// expect: none
fn main() {
    let mut sum = 0;
    std::thread::scope(|s| {
        let first = s.spawn(|| [1u64, 2]);
        s.spawn(|| sum = first.join().unwrap().iter().sum());
    });
    assert_eq!(sum, 3);
}
