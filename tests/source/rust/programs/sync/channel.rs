// expect: none
use std::sync::mpsc;

fn main() {
    let (sender, receiver) = mpsc::channel();
    for n in 1..3 {
        let sender = sender.clone();
        std::thread::spawn(move || sender.send(Box::new(n)).unwrap());
    }
    drop(sender);
    assert_eq!(receiver.iter().map(|n| *n).sum::<i32>(), 3);
}
