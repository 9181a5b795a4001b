// expect: failed assertion
fn main() {
    let count = std::sync::atomic::AtomicU8::new(0);
    let _less = count.into_inner() - 1; // here
}
