// expect: none
use std::collections::{BTreeMap, VecDeque};
use std::io::Write;
use std::rc::Rc;

#[derive(Debug, Clone, PartialEq)]
struct Point { x: i32, name: &'static str }

fn main() {
    let mut squares = Vec::new();
    for n in [3u64, 1, 4, 5, 2] {
        squares.push(n * n);
    }
    squares.sort();
    assert_eq!(squares, [1, 4, 9, 16, 25]);
    assert_eq!(vec![0u8; 3].iter().sum::<u8>(), 0);
    let mut queue = VecDeque::from([1, 2]);
    queue.push_front(0);
    assert_eq!(queue.pop_back(), Some(2));
    let map = BTreeMap::from([("b", 2), ("a", 1)]);
    assert_eq!(map.values().next(), Some(&1));
    let point = Rc::new(Point { x: -7, name: "p" });
    assert_eq!(format!("{point:?} {:>4x}", 255), r#"Point { x: -7, name: "p" }   ff"#);
    assert_eq!("12".parse(), Ok(12u8));
    let add: Box<dyn Fn(i32) -> i32> = Box::new(move |n| n + point.x);
    println!("{}", add(8).to_string() + "!");
    writeln!(std::io::stderr().lock(), "{}", std::hint::black_box(1)).unwrap();
}
