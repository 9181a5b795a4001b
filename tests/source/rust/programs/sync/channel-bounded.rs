// expect: none
use std::sync::mpsc::{sync_channel, TrySendError};

fn main() {
    let (sender, receiver) = sync_channel(1);
    sender.try_send(Box::new(1)).unwrap();
    assert!(matches!(sender.try_send(Box::new(0)), Err(TrySendError::Full(_))));
    let other = std::thread::spawn(move || [2, 3].map(|n| sender.send(Box::new(n)).is_ok()));
    assert_eq!(*receiver.recv().unwrap(), 1);
    drop(receiver);
    assert!(!other.join().unwrap()[1]);
}
