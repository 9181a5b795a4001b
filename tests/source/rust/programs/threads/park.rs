// expect: none
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

static READY: AtomicBool = AtomicBool::new(false);

fn main() {
    let main = thread::current();
    let builder = thread::Builder::new().name("waiter".into());
    let waiter = builder.spawn(move || {
        assert_ne!(thread::current().id(), main.id());
        assert_eq!(thread::current().name(), Some("waiter"));
        while !READY.load(Relaxed) {
            thread::park();
        }
    });
    let waiter = waiter.unwrap();
    READY.store(true, Relaxed);
    waiter.thread().unpark();
    waiter.join().unwrap();
}
