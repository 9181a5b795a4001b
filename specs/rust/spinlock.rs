//! A spin lock with a guard.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

//@ protocol spinlock(l, P: prop): lock at l.locked { P while held == 0 }
pub struct SpinLock<T> {
    locked: AtomicBool,
    value: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for SpinLock<T> {}

pub struct Guard<'a, T> {
    lock: &'a SpinLock<T>,
}

impl<T> SpinLock<T> {
    pub const fn new(value: T) -> Self {
        SpinLock { locked: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }

    //@ given P: prop reads spinlock(self, P)
    //@ ensures result.lock == self * held(self, P) * P
    pub fn lock(&self) -> Guard<'_, T> {
        while self
            .locked
            .compare_exchange_weak(false, true, Ordering::Acquire, Ordering::Relaxed)
            .is_err()
        {
            std::hint::spin_loop();
        }
        Guard { lock: self }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.lock.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.lock.value.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    //@ given P: prop reads spinlock(self.lock, P)
    //@ requires held(self.lock, P) * P
    fn drop(&mut self) {
        self.lock.locked.store(false, Ordering::Release);
    }
}

//@ pred even(l) = exists n. l.value |-> n * n % 2 == 0 * 0 <= n <= 100

//@ reads spinlock(lock, even(lock))
fn bump(lock: &SpinLock<u32>) {
    let mut count = lock.lock();
    assert!(*count % 2 == 0);
    if *count < 100 {
        *count += 1;
        *count += 1;
    }
}

static COUNT: SpinLock<u32> = SpinLock::new(0);

fn main() {
    let other = thread::spawn(|| bump(&COUNT));
    bump(&COUNT);
    other.join().unwrap();
}
