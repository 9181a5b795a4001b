// expect: none
fn fail() {
    panic!();
}

#[allow(unreachable_code)]
fn main() -> Result<(), String> {
    std::process::exit(0);
    Ok(fail())
}
