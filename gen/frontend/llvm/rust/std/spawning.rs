//! Starting and joining threads.

use crate::explorer::{__tiedgen_join, __tiedgen_spawn, ends_differ, malloc, place};
use crate::hooks::__tiedgen_rust_finish;
use crate::threads::{Record, Thread, CURRENT};
use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::marker::PhantomData;
use core::mem::{needs_drop, ManuallyDrop, MaybeUninit};
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::sync::atomic::{fence, AtomicBool, AtomicPtr, Ordering::*};
use core::{fmt, ptr};
use real::string::String;
use real::{io, thread::Result};

/// What a thread shares with its handle.
struct Outcome<T> {
    finished: AtomicBool, // kept only if `ends_differ`
    abandoned: AtomicBool, // by the thread or by its handle: the second drops the result
    result: UnsafeCell<MaybeUninit<T>>,
}

impl<T> Outcome<T> {
    #[inline(always)]
    unsafe fn abandon(&self) {
        if needs_drop::<T>() && self.abandoned.swap(true, Release) {
            fence(Acquire);
            (*self.result.get()).assume_init_drop();
        }
    }
}

/// The one block that a spawn shares. It is never freed.
struct Packet<F, T> {
    record: Record,
    outcome: Outcome<T>,
    closure: MaybeUninit<F>,
}

unsafe extern "C" fn run<F: FnOnce() -> T, T>(packet: *mut c_void) -> *mut c_void {
    let packet = &*packet.cast::<Packet<F, T>>();
    CURRENT = Some(&*&raw const packet.record);
    let closure = packet.closure.as_ptr().read();
    packet.outcome.result.get().cast::<T>().write(closure());
    packet.outcome.abandon();
    if ends_differ() {
        packet.outcome.finished.store(true, Release);
        __tiedgen_rust_finish();
    }
    ptr::null_mut()
}

pub struct JoinHandle<T> {
    handle: u64,
    thread: Thread,
    outcome: *const Outcome<T>,
}

unsafe impl<T> Send for JoinHandle<T> {}
unsafe impl<T> Sync for JoinHandle<T> {}

impl<T> JoinHandle<T> {
    #[inline(always)]
    unsafe fn start<F: FnOnce() -> T>(name: Option<&'static str>, closure: F) -> Self {
        let packet = malloc(size_of::<Packet<F, T>>()).cast::<Packet<F, T>>();
        (*packet).record.token = AtomicBool::new(false);
        (*packet).record.name = name;
        if ends_differ() {
            (*packet).outcome.finished = AtomicBool::new(false);
        }
        if needs_drop::<T>() {
            (*packet).outcome.abandoned = AtomicBool::new(false);
        }
        (*packet).closure.as_mut_ptr().write(closure);
        let handle = __tiedgen_spawn(run::<F, T>, packet.cast());
        let thread = Thread(&*&raw const (*packet).record);
        JoinHandle { handle, thread, outcome: &raw const (*packet).outcome }
    }

    pub fn join(self) -> Result<T> {
        let this = ManuallyDrop::new(self);
        unsafe {
            __tiedgen_join(this.handle);
            Ok((*this.outcome).result.get().cast::<T>().read())
        }
    }

    pub fn thread(&self) -> &Thread {
        &self.thread
    }

    /// `linking.py` looks for this name.
    #[inline(never)]
    pub fn is_finished(&self) -> bool {
        unsafe { (*self.outcome).finished.load(Relaxed) }
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        unsafe { (*self.outcome).abandon() }
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JoinHandle { .. }")
    }
}

pub fn spawn<F, T>(closure: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    unsafe { JoinHandle::start(None, closure) }
}

#[derive(Debug)]
pub struct Builder {
    name: Option<&'static str>,
}

impl Builder {
    #[inline]
    pub fn new() -> Builder {
        Builder { name: None }
    }

    #[inline]
    pub fn name(self, name: String) -> Builder {
        Builder { name: Some(name.leak()) }
    }

    #[inline]
    pub fn stack_size(self, _: usize) -> Builder {
        self
    }

    pub fn spawn<F, T>(self, closure: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        unsafe { self.spawn_unchecked(closure) }
    }

    pub unsafe fn spawn_unchecked<F, T>(self, closure: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        Ok(JoinHandle::start(self.name, closure))
    }

    pub fn spawn_scoped<'scope, 'env, F, T>(
        self,
        scope: &'scope Scope<'scope, 'env>,
        closure: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        Ok(scope.adopt(unsafe { JoinHandle::start(self.name, closure) }))
    }
}

/// A thread that its scope has yet to wait for.
struct Member {
    handle: u64,
    finished: *const AtomicBool,
    earlier: *mut Member,
}

/// The list is atomic because a scope's threads may spawn too.
struct Members(AtomicPtr<Member>);

impl Members {
    #[inline]
    unsafe fn add(&self, handle: u64, finished: *const AtomicBool) {
        let member = place(Member { handle, finished, earlier: self.0.load(Relaxed) });
        while let Err(latest) = self.0.compare_exchange((*member).earlier, member, Release, Relaxed)
        {
            (*member).earlier = latest;
        }
    }

    /// A scope waits for its threads' closures, and not for their thread-locals' destructors.
    #[inline]
    unsafe fn wait(&self) {
        let mut member = self.0.swap(ptr::null_mut(), Acquire);
        while !member.is_null() {
            if ends_differ() {
                let finished = &*(*member).finished;
                while !finished.load(Acquire) {}
            } else {
                __tiedgen_join((*member).handle);
            }
            member = (*member).earlier;
            if member.is_null() {
                member = self.0.swap(ptr::null_mut(), Acquire);
            }
        }
    }
}

pub struct Scope<'scope, 'env: 'scope> {
    members: Members,
    lifetimes: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

impl UnwindSafe for Scope<'_, '_> {}
impl RefUnwindSafe for Scope<'_, '_> {}

impl<'scope> Scope<'scope, '_> {
    pub fn spawn<F, T>(&'scope self, closure: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        self.adopt(unsafe { JoinHandle::start(None, closure) })
    }

    #[inline(always)]
    fn adopt<T>(&self, inner: JoinHandle<T>) -> ScopedJoinHandle<'scope, T> {
        unsafe { self.members.add(inner.handle, &raw const (*inner.outcome).finished) };
        ScopedJoinHandle { inner, scope: PhantomData }
    }
}

pub fn scope<'env, F, T>(body: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let scope = Scope { members: Members(AtomicPtr::new(ptr::null_mut())), lifetimes: PhantomData };
    let result = body(&scope);
    unsafe { scope.members.wait() };
    result
}

#[derive(Debug)]
pub struct ScopedJoinHandle<'scope, T> {
    inner: JoinHandle<T>,
    scope: PhantomData<&'scope ()>,
}

impl<T> ScopedJoinHandle<'_, T> {
    pub fn join(self) -> Result<T> {
        self.inner.join()
    }

    pub fn thread(&self) -> &Thread {
        self.inner.thread()
    }

    pub fn is_finished(&self) -> bool {
        self.inner.is_finished()
    }
}
