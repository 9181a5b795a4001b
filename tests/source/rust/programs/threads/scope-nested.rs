// expect: none
fn main() {
    let mut value = 0;
    std::thread::scope(|s| drop(s.spawn(|| drop(s.spawn(|| value = 1)))));
    assert_eq!(value, 1);
}
