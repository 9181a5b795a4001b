// A lock by swap, in a variable of `main`.
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};

//@ protocol mutex(l, P: prop): lock at l.flag { P while held == 0 }
pub struct Lock<T> { data: UnsafeCell<T>, flag: AtomicBool }
unsafe impl<T: Send> Sync for Lock<T> {}
pub struct Guard<'a, T>(&'a Lock<T>);

impl<T> Lock<T> {
    pub fn new(t: T) -> Self { Self { data: UnsafeCell::new(t), flag: AtomicBool::new(false) } }

    //@ given P: prop reads mutex(self, P)
    //@ ensures result.0 == self * held(self, P) * P
    pub fn lock(&self) -> Guard<'_, T> {
        while self.flag.swap(true, Acquire) {
            while self.flag.load(Relaxed) { std::hint::spin_loop(); }
        }
        Guard(self)
    }

    //@ given P: prop reads mutex(self, P)
    //@ ensures if result is Some then result.Some.0 == self * held(self, P) * P
    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        if self.flag.swap(true, Acquire) { None } else { Some(Guard(self)) }
    }
}
impl<T> std::ops::Deref for Guard<'_, T> { type Target = T; fn deref(&self) -> &T { unsafe { &*self.0.data.get() } } }
impl<T> std::ops::DerefMut for Guard<'_, T> { fn deref_mut(&mut self) -> &mut T { unsafe { &mut *self.0.data.get() } } }
impl<T> Drop for Guard<'_, T> {
    //@ given P: prop reads mutex(self.0, P)
    //@ requires held(self.0, P) * P
    fn drop(&mut self) { self.0.flag.store(false, Release) }
}

//@ pred content(l) = l.data |-> _
fn main() {
    let lock = Lock::new(0u32);
    //@ have mutex(lock, content(lock))
    std::thread::scope(|s| {
        s.spawn(|| { let mut g = lock.lock(); *g = g.wrapping_add(1); });
        s.spawn(|| if let Some(mut g) = lock.try_lock() { *g = 5 });
    });
    println!("{}", *lock.lock());
}
