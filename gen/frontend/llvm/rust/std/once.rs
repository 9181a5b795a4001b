//! `Once`, `OnceLock` and `LazyLock`.

use core::cell::UnsafeCell;
use core::fmt::{self, Debug, Formatter};
use core::ops::{Deref, DerefMut};
use core::panic::RefUnwindSafe;
use core::sync::atomic::{AtomicU32, Ordering::*};

const NEW: u32 = 0;
const RUNNING: u32 = 1;
const COMPLETE: u32 = 2;

#[derive(Debug)]
pub struct Once {
    state: AtomicU32,
}

#[derive(Debug)]
pub struct OnceState(());

impl OnceState {
    #[inline]
    pub fn is_poisoned(&self) -> bool {
        false
    }
}

impl Once {
    #[inline]
    pub const fn new() -> Once {
        Once { state: AtomicU32::new(NEW) }
    }

    pub fn call_once<F: FnOnce()>(&self, body: F) {
        match self.state.compare_exchange(NEW, RUNNING, AcqRel, Acquire) {
            Ok(_) => {
                body();
                self.state.store(COMPLETE, Release);
            }
            Err(COMPLETE) => {}
            Err(_) => self.wait(),
        }
    }

    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, body: F) {
        self.call_once(|| body(&OnceState(())))
    }

    #[inline(always)]
    pub fn is_completed(&self) -> bool {
        self.state.load(Acquire) == COMPLETE
    }

    #[inline]
    pub fn wait(&self) {
        while !self.is_completed() {}
    }

    #[inline]
    pub fn wait_force(&self) {
        self.wait()
    }
}

pub struct OnceLock<T> {
    once: Once,
    value: UnsafeCell<Option<T>>,
}

unsafe impl<T: Send + Sync> Sync for OnceLock<T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for OnceLock<T> {}

impl<T> OnceLock<T> {
    pub const fn new() -> Self {
        OnceLock { once: Once::new(), value: UnsafeCell::new(None) }
    }

    #[inline(always)]
    unsafe fn complete(&self) -> &T {
        (*self.value.get()).as_ref().unwrap_unchecked()
    }

    pub fn get(&self) -> Option<&T> {
        if self.once.is_completed() { Some(unsafe { self.complete() }) } else { None }
    }

    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.value.get_mut().as_mut()
    }

    pub fn wait(&self) -> &T {
        self.once.wait();
        unsafe { self.complete() }
    }

    pub fn get_or_init<F: FnOnce() -> T>(&self, make: F) -> &T {
        self.once.call_once(|| unsafe { self.value.get().write(Some(make())) });
        unsafe { self.complete() }
    }

    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.once.call_once(|| unsafe { self.value.get().write(value.take()) });
        value.map_or(Ok(()), Err)
    }

    pub fn into_inner(self) -> Option<T> {
        self.value.into_inner()
    }

    pub fn take(&mut self) -> Option<T> {
        core::mem::take(self).into_inner()
    }
}

impl<T> Default for OnceLock<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    fn from(value: T) -> Self {
        let once = Once { state: AtomicU32::new(COMPLETE) };
        OnceLock { once, value: UnsafeCell::new(Some(value)) }
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    fn clone(&self) -> Self {
        self.get().cloned().map_or_else(Self::new, Self::from)
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

fn show<T: Debug>(name: &str, value: Option<&T>, f: &mut Formatter<'_>) -> fmt::Result {
    match value {
        Some(value) => f.debug_tuple(name).field(value).finish(),
        None => f.debug_tuple(name).field(&format_args!("<uninit>")).finish(),
    }
}

impl<T: Debug> Debug for OnceLock<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        show("OnceLock", self.get(), f)
    }
}

pub struct LazyLock<T, F = fn() -> T> {
    cell: OnceLock<T>,
    make: UnsafeCell<Option<F>>,
}

unsafe impl<T: Send + Sync, F: Send> Sync for LazyLock<T, F> {}
impl<T: RefUnwindSafe, F> RefUnwindSafe for LazyLock<T, F> {}

impl<T, F: FnOnce() -> T> LazyLock<T, F> {
    pub const fn new(make: F) -> Self {
        LazyLock { cell: OnceLock::new(), make: UnsafeCell::new(Some(make)) }
    }

    pub fn force(this: &Self) -> &T {
        this.cell.get_or_init(|| unsafe { (*this.make.get()).take().unwrap_unchecked()() })
    }

    pub fn force_mut(this: &mut Self) -> &mut T {
        Self::force(this);
        unsafe { this.cell.get_mut().unwrap_unchecked() }
    }
}

impl<T, F> LazyLock<T, F> {
    pub fn get(this: &Self) -> Option<&T> {
        this.cell.get()
    }

    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        this.cell.get_mut()
    }
}

impl<T, F: FnOnce() -> T> Deref for LazyLock<T, F> {
    type Target = T;

    fn deref(&self) -> &T {
        Self::force(self)
    }
}

impl<T, F: FnOnce() -> T> DerefMut for LazyLock<T, F> {
    fn deref_mut(&mut self) -> &mut T {
        Self::force_mut(self)
    }
}

impl<T: Default> Default for LazyLock<T> {
    fn default() -> Self {
        Self::new(T::default)
    }
}

impl<T: Debug, F> Debug for LazyLock<T, F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        show("LazyLock", self.cell.get(), f)
    }
}
