//! A thread's identity, and parking.

use crate::explorer::{__tiedgen_rust_observe_identity, __tiedgen_woke_before, choose};
use core::fmt;
use core::sync::atomic::{AtomicBool, Ordering::*};
use core::time::Duration;

/// Never freed, so that a `Thread` needs no count and its address is its identity.
pub struct Record {
    pub token: AtomicBool,
    pub name: Option<&'static str>,
}

static MAIN: Record = Record { token: AtomicBool::new(false), name: Some("main") };

#[thread_local]
pub static mut CURRENT: Option<&'static Record> = None;

#[thread_local]
static mut WOKE_SPURIOUSLY: bool = false;

/// Each thread may wake once for no reason. Without a bound no search of a wait would end.
#[inline]
pub fn wakes_spuriously() -> bool {
    unsafe {
        if WOKE_SPURIOUSLY {
            __tiedgen_woke_before();
            return false;
        }
        if !choose() {
            return false;
        }
        WOKE_SPURIOUSLY = true;
        true
    }
}

#[derive(Clone)]
pub struct Thread(pub(crate) &'static Record);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThreadId(core::num::NonZeroU64);

impl Thread {
    #[inline]
    pub fn unpark(&self) {
        // An RMW, so that one `park` synchronises with all the `unpark`s before it.
        self.0.token.swap(true, Release);
    }

    #[inline]
    pub fn id(&self) -> ThreadId {
        let address = self.0 as *const Record as u64;
        ThreadId(unsafe { core::num::NonZeroU64::new_unchecked(address) })
    }

    #[inline]
    pub fn name(&self) -> Option<&str> {
        self.0.name
    }
}

impl fmt::Debug for Thread {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Thread { .. }")
    }
}

#[inline]
pub fn current() -> Thread {
    unsafe { __tiedgen_rust_observe_identity() };
    Thread(unsafe { CURRENT }.unwrap_or(&MAIN))
}

#[inline]
pub fn park() {
    if !wakes_spuriously() {
        let token = &current().0.token;
        while token.compare_exchange(true, false, Acquire, Acquire).is_err() {}
    }
}

#[inline]
pub fn park_timeout(_: Duration) {
    let _ = current().0.token.compare_exchange(true, false, Acquire, Relaxed);
}

#[inline]
pub fn sleep(_: Duration) {}

#[inline]
pub fn yield_now() {}

#[inline]
pub fn panicking() -> bool {
    false
}
