// expect: unsupported
fn main() {
    let _ = std::fs::read("data"); // here
}
