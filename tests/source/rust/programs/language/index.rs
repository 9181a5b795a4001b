// expect: failed assertion
fn main() {
    let items = vec![1, 2];
    println!("{}", items[items.len()]); // here
}
