// A count with `try_unwrap` and `get_mut`, which scoped threads borrow.
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};
use std::sync::atomic::{fence, AtomicUsize, Ordering::*};

struct Inner<T> { n: AtomicUsize, data: T }
pub struct Rc<T>(NonNull<Inner<T>>);
unsafe impl<T: Send + Sync> Send for Rc<T> {}
unsafe impl<T: Send + Sync> Sync for Rc<T> {}

//@ protocol rc(p, v): counter at p.n { ref shares p.data |-> v }
//@ pred arc(p, v) = rc(p, v) * ref(p.n)

impl<T> Rc<T> {
    //@ ensures arc(result.0, data)
    pub fn new(data: T) -> Self {
        Rc(unsafe { NonNull::new_unchecked(Box::into_raw(Box::new(Inner { n: AtomicUsize::new(1), data }))) })
    }
    fn inner(&self) -> &Inner<T> { unsafe { self.0.as_ref() } }

    //@ given v requires arc(self.0, v)
    //@ ensures if result is Ok then result.Ok == v else arc(result.Err.0, v)
    pub fn try_unwrap(self) -> Result<T, Self> {
        if self.inner().n.compare_exchange(1, 0, Acquire, Relaxed).is_err() {
            return Err(self);
        }
        let this = ManuallyDrop::new(self);
        let inner = unsafe { Box::from_raw(this.0.as_ptr()) };
        Ok(inner.data)
    }

    //@ given v requires arc(self.0, v)
    //@ ensures if result is Some then result.Some == &self.0.data * counter(self.0.n, ref: 1) * self.0.data |-> v else arc(self.0, v)
    pub fn get_mut(&mut self) -> Option<&mut T> {
        (self.inner().n.load(Acquire) == 1).then(|| unsafe { &mut (*self.0.as_ptr()).data })
    }
}
impl<T> std::ops::Deref for Rc<T> {
    type Target = T;
    fn deref(&self) -> &T { &self.inner().data }
}
impl<T> Clone for Rc<T> {
    //@ given v reads arc(self.0, v)
    //@ ensures arc(result.0, v) * result.0 == self.0
    //@ may_panic
    fn clone(&self) -> Self {
        let old = self.inner().n.fetch_add(1, Relaxed);
        assert!(old < usize::MAX / 2, "too many owners");
        Rc(self.0)
    }
}
impl<T> Drop for Rc<T> {
    //@ given v requires arc(self.0, v)
    fn drop(&mut self) {
        match self.inner().n.fetch_sub(1, Release) {
            1 => unsafe {
                fence(Acquire);
                ptr::drop_in_place(ptr::addr_of_mut!((*self.0.as_ptr()).data));
                std::alloc::dealloc(self.0.as_ptr().cast(), std::alloc::Layout::new::<Inner<T>>());
            },
            _ => {}
        }
    }
}
fn main() {
    let mut a = Rc::new(1);
    if let Some(x) = a.get_mut() { *x = 1; }
    std::thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| { let b = a.clone(); assert_eq!(*b, 1); });
        }
    });
    if let Ok(x) = a.try_unwrap() { assert_eq!(x, 1); }
}
