// expect: failed assertion
fn main() {
    std::process::abort(); // here
}
