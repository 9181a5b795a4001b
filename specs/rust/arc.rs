//! A reference-counted pointer with the orderings of `std::sync::Arc`.

use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::{fence, AtomicUsize, Ordering};
use std::thread;

struct Inner<T> {
    count: AtomicUsize,
    data: T,
}

//@ protocol rc(p, v): counter at p.count { ref shares p.data |-> v }
//@ pred arc(p, v) = rc(p, v) * ref(p.count)
pub struct Arc<T> {
    ptr: NonNull<Inner<T>>,
}

unsafe impl<T: Send + Sync> Send for Arc<T> {}
unsafe impl<T: Send + Sync> Sync for Arc<T> {}

impl<T> Arc<T> {
    //@ ensures arc(result.ptr, data)
    pub fn new(data: T) -> Self {
        let inner = Box::new(Inner { count: AtomicUsize::new(1), data });
        Arc { ptr: NonNull::from(Box::leak(inner)) }
    }

    fn inner(&self) -> &Inner<T> {
        unsafe { self.ptr.as_ref() }
    }
}

impl<T> Clone for Arc<T> {
    //@ given v requires arc(self.ptr, v)
    //@ ensures arc(self.ptr, v) * arc(result.ptr, v)
    fn clone(&self) -> Self {
        if self.inner().count.fetch_add(1, Ordering::Relaxed) > isize::MAX as usize {
            std::process::abort();
        }
        Arc { ptr: self.ptr }
    }
}

impl<T> Deref for Arc<T> {
    type Target = T;

    //@ given v requires arc(self.ptr, v)
    //@ ensures arc(self.ptr, v) * result == &self.ptr.data
    fn deref(&self) -> &T {
        &self.inner().data
    }
}

impl<T> Drop for Arc<T> {
    //@ given v requires arc(self.ptr, v)
    fn drop(&mut self) {
        if self.inner().count.fetch_sub(1, Ordering::Release) != 1 {
            return;
        }
        fence(Ordering::Acquire);
        unsafe { drop(Box::from_raw(self.ptr.as_ptr())) }
    }
}

fn main() {
    let a = Arc::new(42);
    let b = a.clone();
    let reader = thread::spawn(move || assert_eq!(*b, 42));
    assert_eq!(*a, 42);
    drop(a);
    reader.join().unwrap();
}
