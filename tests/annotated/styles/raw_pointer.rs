// A count in a module, as the first field behind a raw pointer, and a loop that spawns.
mod rc {
    use std::sync::atomic::{fence, AtomicIsize, Ordering::*};
    //@ protocol rc(p, v): counter at p.count { ref shares p.data |-> v }
    //@ pred arc(p, v) = rc(p, v) * ref(p.count)
    struct Inner<T> { count: AtomicIsize, data: T }
    pub struct Rc<T> { p: *const Inner<T> }
    unsafe impl<T: Send + Sync> Send for Rc<T> {}
    impl<T> Rc<T> {
        //@ ensures arc(result.p, data)
        pub fn new(data: T) -> Self { Rc { p: Box::into_raw(Box::new(Inner { count: 1.into(), data })) } }
        pub fn get(&self) -> &T { unsafe { &(*self.p).data } }
    }
    impl<T> Clone for Rc<T> {
        //@ given v reads arc(self.p, v) ensures arc(result.p, v)
        fn clone(&self) -> Self { unsafe { (*self.p).count.fetch_add(1, SeqCst) }; Rc { p: self.p } }
    }
    impl<T> Drop for Rc<T> {
        //@ given v requires arc(self.p, v)
        fn drop(&mut self) { unsafe {
            if (*self.p).count.fetch_sub(1, Release) > 1 { return }
            fence(Acquire);
            drop(Box::from_raw(self.p.cast_mut()));
        } }
    }
}
fn main() {
    let a = rc::Rc::new(3);
    for i in 0..100 {
        let b = a.clone();
        std::thread::spawn(move || println!("thread {i} sees {}", b.get()));
    }
}
