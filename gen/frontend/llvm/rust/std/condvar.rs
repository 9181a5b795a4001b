//! `Condvar` and `Barrier`.

use crate::explorer::{choose, unsupported};
use crate::locks::{Holders, MutexGuard};
use crate::threads::wakes_spuriously;
use core::sync::atomic::{AtomicU64, AtomicUsize, Ordering::*};
use core::time::Duration;
use real::sync::LockResult;

/// A notification synchronises with the thread that it wakes, so that no cycle of load buffering
/// passes through here. A spurious wake-up shows the races that this would hide.
#[derive(Debug, Default)]
pub struct Condvar {
    /// Each waiter has a bit in the high half, and the same in the low half until it is notified.
    waiters: AtomicU64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    #[inline]
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

impl Condvar {
    #[inline]
    pub const fn new() -> Condvar {
        Condvar { waiters: AtomicU64::new(0) }
    }

    /// Returns whether it was notified. To enlist synchronises, so only a thread that waits until
    /// it is notified must do so.
    #[inline]
    fn sleep(&self, mutex: &Holders, until_notified: bool) -> bool {
        if !until_notified && choose() {
            mutex.unlock();
            mutex.lock();
            return false;
        }
        let mut seen = self.waiters.load(Acquire);
        let bits = loop {
            let free = !(seen >> 32) as u32;
            if free == 0 {
                unsupported(c"a wait of more than 32 threads on one Condvar");
            }
            let bits = (free & free.wrapping_neg()) as u64 * (1 << 32 | 1);
            match self.waiters.compare_exchange(seen, seen | bits, AcqRel, Acquire) {
                Ok(_) => break bits,
                Err(now) => seen = now,
            }
        };
        mutex.unlock();
        while until_notified && self.waiters.load(Acquire) & bits == bits {}
        let notified = self.waiters.fetch_and(!bits, AcqRel) & bits != bits;
        mutex.lock();
        notified
    }

    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        self.sleep(&guard.lock.state, !wakes_spuriously());
        Ok(guard)
    }

    pub fn wait_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: F,
    ) -> LockResult<MutexGuard<'a, T>> {
        while condition(&mut guard) {
            guard = self.wait(guard)?;
        }
        Ok(guard)
    }

    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let woken = self.sleep(&guard.lock.state, false) || wakes_spuriously();
        Ok((guard, WaitTimeoutResult(!woken)))
    }

    pub fn wait_timeout_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        mut guard: MutexGuard<'a, T>,
        _: Duration,
        mut condition: F,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let mut in_time = true;
        while condition(&mut guard) {
            if !in_time {
                return Ok((guard, WaitTimeoutResult(true)));
            }
            in_time = self.sleep(&guard.lock.state, false) || wakes_spuriously();
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    /// Wakes any one of the waiters.
    #[inline]
    pub fn notify_one(&self) {
        let mut waiting = self.waiters.load(Acquire) as u32;
        while waiting != 0 {
            while waiting & (waiting - 1) != 0 && choose() {
                waiting &= waiting - 1;
            }
            let bit = waiting & waiting.wrapping_neg();
            waiting = self.waiters.fetch_and(!(bit as u64), AcqRel) as u32;
            if waiting & bit != 0 {
                return;
            }
        }
    }

    #[inline]
    pub fn notify_all(&self) {
        if self.waiters.load(Acquire) as u32 != 0 {
            self.waiters.fetch_and(!0 << 32, AcqRel);
        }
    }
}

#[derive(Debug)]
pub struct Barrier {
    threads: usize,
    arrivals: AtomicUsize,
}

#[derive(Debug)]
pub struct BarrierWaitResult(bool);

impl BarrierWaitResult {
    #[inline]
    pub fn is_leader(&self) -> bool {
        self.0
    }
}

impl Barrier {
    #[inline]
    pub const fn new(threads: usize) -> Barrier {
        Barrier { threads: if threads == 0 { 1 } else { threads }, arrivals: AtomicUsize::new(0) }
    }

    #[inline]
    pub fn wait(&self) -> BarrierWaitResult {
        let threads = self.threads;
        let earlier = self.arrivals.fetch_add(1, Release);
        let full = earlier - earlier % threads + threads;
        while self.arrivals.load(Acquire) < full {}
        BarrierWaitResult(earlier + 1 == full)
    }
}
