//! `Mutex` and `RwLock`.

use core::cell::UnsafeCell;
use core::fmt::{self, Debug, Display, Formatter};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::sync::atomic::{AtomicU32, Ordering::*};
use real::sync::{LockResult, TryLockError, TryLockResult};

/// The number of readers, or `EXCLUSIVE`.
#[repr(transparent)]
pub(crate) struct Holders(AtomicU32);

const EXCLUSIVE: u32 = u32::MAX;

impl Holders {
    #[inline(always)]
    fn try_lock(&self) -> bool {
        self.0.compare_exchange(0, EXCLUSIVE, Acquire, Relaxed).is_ok()
    }

    #[inline]
    pub(crate) fn lock(&self) {
        // The unlocking subsumes the release, and the success subsumes each failure. These
        // orderings only spare the search the cycles of load buffering.
        while self.0.compare_exchange(0, EXCLUSIVE, AcqRel, Acquire).is_err() {}
    }

    #[inline(always)]
    pub(crate) fn unlock(&self) {
        self.0.store(0, Release)
    }

    #[inline]
    fn try_share(&self) -> bool {
        let mut readers = 0;
        loop {
            match self.0.compare_exchange(readers, readers + 1, Acquire, Relaxed) {
                Ok(_) => return true,
                Err(EXCLUSIVE) => return false,
                Err(now) => readers = now,
            }
        }
    }

    #[inline(always)]
    fn unshare(&self) {
        self.0.fetch_sub(1, Release);
    }
}

macro_rules! lock {
    ($Lock:ident, $attempt:ident) => {
        pub struct $Lock<T: ?Sized> {
            pub(crate) state: Holders,
            data: UnsafeCell<T>,
        }

        impl<T: ?Sized> UnwindSafe for $Lock<T> {}
        impl<T: ?Sized> RefUnwindSafe for $Lock<T> {}

        impl<T> $Lock<T> {
            pub const fn new(data: T) -> Self {
                $Lock { state: Holders(AtomicU32::new(0)), data: UnsafeCell::new(data) }
            }

            pub fn into_inner(self) -> LockResult<T> {
                Ok(self.data.into_inner())
            }
        }

        impl<T: ?Sized> $Lock<T> {
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                Ok(self.data.get_mut())
            }

            pub fn is_poisoned(&self) -> bool {
                false
            }

            pub fn clear_poison(&self) {}
        }

        impl<T> From<T> for $Lock<T> {
            fn from(data: T) -> Self {
                Self::new(data)
            }
        }

        impl<T: Default> Default for $Lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T: ?Sized + Debug> Debug for $Lock<T> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                let mut out = f.debug_struct(stringify!($Lock));
                match self.$attempt() {
                    Ok(guard) => out.field("data", &&*guard),
                    Err(_) => out.field("data", &format_args!("<locked>")),
                };
                out.field("poisoned", &false).finish_non_exhaustive()
            }
        }
    };
}

macro_rules! guard {
    ($Guard:ident of $Lock:ident, $release:ident) => {
        #[must_use]
        pub struct $Guard<'a, T: ?Sized + 'a> {
            pub(crate) lock: &'a $Lock<T>,
            not_send: PhantomData<*const ()>,
        }

        unsafe impl<T: ?Sized + Sync> Sync for $Guard<'_, T> {}

        impl<'a, T: ?Sized> $Guard<'a, T> {
            #[inline(always)]
            fn of(lock: &'a $Lock<T>) -> Self {
                $Guard { lock, not_send: PhantomData }
            }

            #[inline(always)]
            fn granted(held: bool, lock: &'a $Lock<T>) -> TryLockResult<Self> {
                if held { Ok(Self::of(lock)) } else { Err(TryLockError::WouldBlock) }
            }
        }

        impl<T: ?Sized> Deref for $Guard<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                unsafe { &*self.lock.data.get() }
            }
        }

        impl<T: ?Sized> Drop for $Guard<'_, T> {
            fn drop(&mut self) {
                self.lock.state.$release()
            }
        }

        impl<T: ?Sized + Debug> Debug for $Guard<'_, T> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }

        impl<T: ?Sized + Display> Display for $Guard<'_, T> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }
    };
    (mut $Guard:ident of $Lock:ident) => {
        guard!($Guard of $Lock, unlock);

        impl<T: ?Sized> DerefMut for $Guard<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                unsafe { &mut *self.lock.data.get() }
            }
        }
    };
}

lock!(Mutex, try_lock);
guard!(mut MutexGuard of Mutex);

unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

impl<T: ?Sized> Mutex<T> {
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        self.state.lock();
        Ok(MutexGuard::of(self))
    }

    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        MutexGuard::granted(self.state.try_lock(), self)
    }
}

lock!(RwLock, try_read);
guard!(RwLockReadGuard of RwLock, unshare);
guard!(mut RwLockWriteGuard of RwLock);

unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

impl<T: ?Sized> RwLock<T> {
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        while !self.state.try_share() {}
        Ok(RwLockReadGuard::of(self))
    }

    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        RwLockReadGuard::granted(self.state.try_share(), self)
    }

    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        self.state.lock();
        Ok(RwLockWriteGuard::of(self))
    }

    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        RwLockWriteGuard::granted(self.state.try_lock(), self)
    }
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    pub fn downgrade(guard: Self) -> RwLockReadGuard<'a, T> {
        let lock = core::mem::ManuallyDrop::new(guard).lock;
        lock.state.0.store(1, Release);
        RwLockReadGuard::of(lock)
    }
}
