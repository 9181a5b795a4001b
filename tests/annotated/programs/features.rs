// A comment marks each line that fails.
use std::thread;

#[derive(Clone, Copy)]
struct Point { x: i32, y: i32 }
struct Wide { a: u8, b: u64, c: u16, d: u64 }
#[derive(PartialEq, Clone, Copy)]
enum Light { Red, Green }

//@ ensures result.x == p.y * result.y == p.x
fn mirrored(p: Point) -> Point { Point { x: p.y, y: p.x } }

//@ ensures result.a == w.a * result.d == w.b
fn wide(w: Wide) -> Wide { Wide { a: w.a, b: w.d, c: w.c, d: w.b } }

//@ given x requires p.x |-> x * x < 100
//@ ensures p.x |-> x + 1
fn advance(p: &mut Point) { p.x += 1 }

//@ ensures if n < 10 then result is Some * result.Some == n else result is None
fn small(n: u32) -> Option<u32> {
    if n >= 10 { return None; }
    Some(n)
}

//@ ensures if n < 10 then result is Ok * result.Ok == n + 1 else result is Err * result.Err == 7
fn next(n: u32) -> Result<u32, u32> {
    let n = small(n).ok_or(7u32)?;
    Ok(n + 1)
}

//@ ensures if light is Red then result is Green else result is Red
fn switch(light: Light) -> Light {
    match light { Light::Red => Light::Green, Light::Green => Light::Red }
}

//@ requires 0 <= n <= 1000
//@ ensures result == 2 * n
fn double(n: u32) -> u32 {
    let mut sum = 0;
    let mut i = 0;
    //@ invariant 0 <= i <= n * sum == (2 * i)
    while i < n {
        i += 1;
        sum += 2;
    }
    //@ have sum == 2 * n
    sum
}

//@ requires true
fn overflows(n: u8) -> u8 {
    n + 1 // fails: may overflow
}

//@ requires n == 255
//@ ensures result == 0
fn wraps(n: u8) -> u8 { n.wrapping_add(1) }

//@ may_panic
//@ ensures result < 10
fn insists(n: u32) -> u32 { small(n).unwrap() }

//@ requires true
fn unwraps(n: u32) -> u32 {
    small(n).unwrap() // fails: panic on `None`
}

//@ ensures result |-> value
fn boxed<T>(value: T) -> Box<T> { Box::new(value) }

//@ given v requires b |-> v
//@ ensures result == v
fn unboxed<T>(b: Box<T>) -> T { *b }

//@ requires 0 <= i < 4 * cells |-> (1, 2, 3, 4)
//@ ensures cells |-> (1, 2, 3, 4) * result == i + 1
fn indexed(cells: &[i32; 4], i: usize) -> i32 { cells[i] }

//@ requires true
fn scoped() {
    let mut total = 1;
    thread::scope(|scope| {
        //@ requires total |-> 1 ensures total |-> 2
        scope.spawn(|| total += 1);
    });
    assert_eq!(total, 2);
}

//@ requires true
fn lends() {
    let (mut left, mut right, step) = (1, 2, 10);
    thread::scope(|scope| {
        scope.spawn(|| left += step);
        scope.spawn(|| right += step);
    });
    assert_eq!(left + right + step, 33);
}

//@ requires 0 <= n < 100
fn answers(n: i32) {
    let (sum, pair) = (thread::spawn(move || n - 200), thread::spawn(move || (n as u8, 7u16)));
    assert_eq!(sum.join().unwrap() + 200, n);
    assert_eq!(pair.join().unwrap().1, 7);
}

//@ requires true
fn answers_wrongly(n: u32) {
    assert!(thread::spawn(move || n).join().unwrap() == 0); // fails: may panic
}

//@ given v requires b |-> v
//@ ensures b |-> v * result == (v == 0)
fn inspects<T: Default + PartialEq>(b: &T) -> bool { *b == *b && *b == T::default() }

//@ given x, tag reads slot |-> (x, tag)
fn is_full<T>(slot: &Option<T>) -> bool { slot.is_some() }

//@ requires a |-> _ * b |-> _
//@ ensures a |-> _ * b |-> _
fn swaps<T>(a: &mut T, b: &mut T) { unsafe { std::ptr::write(a, std::mem::replace(b, std::ptr::read(a))) } }

//@ requires p |-> _
unsafe fn drops_twice<T>(p: *mut T) {
    p.drop_in_place();
    drop(Box::from_raw(p)); // fails: already dropped
}

//@ requires p |-> _
unsafe fn moves_and_drops<T>(p: *mut T) -> T {
    let value = p.read();
    drop(Box::from_raw(p)); // fails: already dropped
    value
}

//@ requires true
unsafe fn copies<T>(value: T) {
    drop(std::ptr::read(&value));
} // fails: already dropped

//@ requires 0 <= n <= u32::MAX
//@ ensures if n < 5 then result is Ok * result.Ok == n else result is Err * result.Err == -1
fn either(n: u32) -> Result<u32, i32> { if n < 5 { Ok(n) } else { Err(-1) } }

//@ requires b |-> 1
//@ ensures result is Ok * result.Ok == 1
fn content(b: Box<i64>) -> Result<i64, Box<i64>> { if *b == 1 { Ok(*b) } else { Err(b) } }

fn main() {
    assert_eq!(either(3), Ok(3));
    assert!(matches!(content(Box::new(1)), Ok(1)));
    let mut p = mirrored(Point { x: 1, y: 2 });
    advance(&mut p);
    assert!(p.x == 3 && p.y == 1);
    assert_eq!(wide(Wide { a: 1, b: 2, c: 3, d: 4 }).d, 2);
    assert_eq!(next(3), Ok(4));
    assert!(switch(Light::Red) == Light::Green);
    for i in 0..3 {
        assert_eq!(double(i), 2 * i);
    }
    assert_eq!(unboxed(boxed(5u16)), 5);
    println!("{} and {}", wraps(255), indexed(&[1, 2, 3, 4], 2));
    scoped();
    lends();
    answers(3);
    let mut threads = Vec::new();
    for i in 0..2 {
        threads.push(thread::spawn(move || println!("{:?}", &i)));
    }
    for thread in threads {
        thread.join().unwrap();
    }
}
