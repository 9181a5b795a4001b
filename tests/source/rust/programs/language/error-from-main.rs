// expect: failed assertion
fn main() -> Result<(), u8> {
    Err(1)
}
