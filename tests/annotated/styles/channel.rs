// A one-shot channel.
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering::*};

/*@ protocol chan(c, v): flag at c.ready {
      c.message |-> v while sent == 1 and receiver == 1
    } @*/
pub struct Channel<T> { message: UnsafeCell<MaybeUninit<T>>, ready: AtomicBool }
unsafe impl<T: Send> Sync for Channel<T> {}

impl<T> Channel<T> {
    //@ given v ensures sender(result, v) * receiver(result, v) * result.message |-> _
    pub fn new() -> Box<Self> {
        Box::new(Self { message: UnsafeCell::new(MaybeUninit::uninit()), ready: AtomicBool::new(false) })
    }
    //@ requires sender(self, message) * self.message |-> _
    pub unsafe fn send(&self, message: T) {
        (*self.message.get()).write(message);
        self.ready.store(true, Release);
    }
    //@ given v requires receiver(self, v)
    //@ ensures result == v
    pub unsafe fn receive(&self) -> T {
        while !self.ready.load(Acquire) { std::thread::yield_now(); }
        (*self.message.get()).assume_init_read()
    }
}
fn main() {
    //@ with (v = 5)
    let c: &'static Channel<i32> = Box::leak(Channel::new());
    let t = std::thread::spawn(move || unsafe { c.send(5) });
    assert_eq!(unsafe { c.receive() }, 5);
    t.join().unwrap();
}
