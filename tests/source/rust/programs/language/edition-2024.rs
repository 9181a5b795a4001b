// expect: none
fn main() {
    assert!(std::future::ready(1).into_future().into_inner() == 1);
}
