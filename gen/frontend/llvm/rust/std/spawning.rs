//! Starting and joining threads.

use crate::explorer::*;
use crate::hooks::__tiedgen_rust_finish;
use crate::threads::{Record, Thread, CURRENT};
use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::mem::{needs_drop, offset_of, ManuallyDrop, MaybeUninit};
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering::*};
use core::{fmt, ptr};
use real::string::String;
use real::{io, thread::Result};

/// What a thread shares with its handle.
struct Outcome<T> {
    finished: AtomicBool, // kept only if `end_observed`
    abandoned: AtomicBool, // by the thread or by its handle: the second drops the result
    result: UnsafeCell<MaybeUninit<T>>,
}

impl<T> Outcome<T> {
    #[inline(always)]
    unsafe fn abandon(&self) {
        if needs_drop::<T>() && self.abandoned.swap(true, AcqRel) {
            (*self.result.get()).assume_init_drop();
        }
    }
}

/// What a thread shares if it needs more than an argument and a result. It is never freed.
struct Packet<F, T> {
    record: Record,
    outcome: Outcome<T>,
    closure: MaybeUninit<F>,
}

#[inline(always)]
fn needs_packet<T>() -> bool {
    needs_drop::<T>() || identity_observed() || end_observed()
}

unsafe extern "C" fn run<F: FnOnce() -> T, T>(closure: Word) -> Word {
    pack(unpack::<F>(closure)())
}

unsafe extern "C" fn run_packet<F: FnOnce() -> T, T>(packet: Word) -> Word {
    let packet = unpack::<&Packet<F, T>>(packet);
    if identity_observed() {
        CURRENT = Some(&*&raw const packet.record);
    }
    let closure = packet.closure.as_ptr().read();
    packet.outcome.result.get().cast::<T>().write(closure());
    packet.outcome.abandon();
    if end_observed() {
        packet.outcome.finished.store(true, Release);
        __tiedgen_rust_finish();
    }
    pack(())
}

pub struct JoinHandle<T> {
    handle: u64,
    thread: Option<Thread>,
    outcome: *const Outcome<T>, // null without a packet
}

unsafe impl<T> Send for JoinHandle<T> {}
unsafe impl<T> Sync for JoinHandle<T> {}

impl<T> JoinHandle<T> {
    #[inline(always)]
    unsafe fn start<F: FnOnce() -> T>(name: Option<&'static str>, closure: F) -> Self {
        if !needs_packet::<T>() {
            let handle = __tiedgen_spawn(run::<F, T>, pack(closure));
            return JoinHandle { handle, thread: None, outcome: ptr::null() };
        }
        let packet = malloc(size_of::<Packet<F, T>>()).cast::<Packet<F, T>>();
        if identity_observed() {
            (*packet).record.token = AtomicBool::new(false);
            (*packet).record.name = name;
        }
        if end_observed() {
            (*packet).outcome.finished = AtomicBool::new(false);
        }
        if needs_drop::<T>() {
            (*packet).outcome.abandoned = AtomicBool::new(false);
        }
        (*packet).closure.as_mut_ptr().write(closure);
        let handle = __tiedgen_spawn(run_packet::<F, T>, pack(packet));
        let thread = Some(Thread(&*&raw const (*packet).record));
        JoinHandle { handle, thread, outcome: &raw const (*packet).outcome }
    }

    pub fn join(self) -> Result<T> {
        let this = ManuallyDrop::new(self);
        unsafe {
            let result = __tiedgen_join(this.handle);
            if needs_packet::<T>() {
                return Ok((*this.outcome).result.get().cast::<T>().read());
            }
            Ok(unpack(result))
        }
    }

    pub fn thread(&self) -> &Thread {
        unsafe {
            __tiedgen_rust_observe_identity();
            self.thread.as_ref().unwrap_unchecked()
        }
    }

    pub fn is_finished(&self) -> bool {
        unsafe {
            __tiedgen_rust_observe_end();
            (*self.outcome).finished.load(Relaxed)
        }
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() {
            unsafe { (*self.outcome).abandon() }
        }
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
    claimed: AtomicBool, // by whoever joins it
    earlier: *mut Member,
}

/// A scope's threads may spawn too. As in `std`, that does not order them with each other.
struct Members(AtomicPtr<Member>);

impl Members {
    #[inline]
    unsafe fn add(&self, handle: u64, finished: *const AtomicBool) -> *const AtomicBool {
        let (claimed, earlier) = (AtomicBool::new(false), self.0.load(Relaxed));
        let member = place(Member { handle, finished, claimed, earlier });
        while let Err(latest) = self.0.compare_exchange((*member).earlier, member, Release, Relaxed)
        {
            (*member).earlier = latest;
        }
        &raw const (*member).claimed
    }

    /// A scope waits for its threads' closures, and not for their thread-locals' destructors.
    #[inline]
    unsafe fn wait(&self) {
        let mut member = self.0.swap(ptr::null_mut(), AcqRel);
        while !member.is_null() {
            if end_observed() {
                let finished = &*(*member).finished;
                while !finished.load(Acquire) {}
            } else if !(*member).claimed.swap(true, AcqRel) {
                __tiedgen_join((*member).handle);
            }
            member = (*member).earlier;
            if member.is_null() {
                member = self.0.swap(ptr::null_mut(), AcqRel);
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
        let finished = inner.outcome.wrapping_byte_add(offset_of!(Outcome<T>, finished)).cast();
        ScopedJoinHandle { claimed: unsafe { &*self.members.add(inner.handle, finished) }, inner }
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
    claimed: &'scope AtomicBool,
}

impl<T> ScopedJoinHandle<'_, T> {
    pub fn join(self) -> Result<T> {
        // If the scope was first, it might as well have been later: it only waits from then on.
        unsafe { __tiedgen_assume(!self.claimed.swap(true, AcqRel) as i32) };
        self.inner.join()
    }

    pub fn thread(&self) -> &Thread {
        self.inner.thread()
    }

    pub fn is_finished(&self) -> bool {
        self.inner.is_finished()
    }
}
