//! `mpsc`. Each message has a slot of its own. As in `std`, sends synchronise with each other.

use crate::explorer::{calloc, place, take, unsupported};
use core::cell::Cell;
use core::fmt::{self, Debug, Formatter};
use core::marker::PhantomData;
use core::sync::atomic::{AtomicPtr, AtomicU64, Ordering::*};
use core::time::Duration;
use real::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};

const SLOTS: u64 = 4096;

// The units of the four 16-bit counts in a channel's state.
const SENT: u64 = 1;
const TAKEN: u64 = 1 << 16;
const SENDERS: u64 = 1 << 32;
const RECEIVERS: u64 = 1 << 48;

#[inline(always)]
fn count(state: u64, unit: u64) -> u64 {
    state / unit & 0xffff
}

/// Never freed.
struct Channel {
    state: AtomicU64,
    slots: [AtomicPtr<u8>; SLOTS as usize],
}

struct End<T> {
    channel: &'static Channel,
    bound: u64, // `SLOTS` for none
    messages: PhantomData<*mut T>,
}

unsafe impl<T: Send> Send for End<T> {}
unsafe impl<T: Send> Sync for End<T> {}

impl<T> End<T> {
    fn copy(&self) -> Self {
        End { ..*self }
    }

    fn fill(&self, slot: u64, message: T) {
        if slot >= SLOTS {
            unsupported(c"a channel with more than 4096 messages");
        }
        self.channel.slots[slot as usize].store(place(message).cast(), Release);
    }

    /// The slot has been given to a sender, which may not have filled it yet.
    fn empty(&self, slot: u64) -> T {
        let slot = &self.channel.slots[slot as usize];
        loop {
            let message = slot.load(Acquire);
            if !message.is_null() {
                return unsafe { take(message.cast()) };
            }
        }
    }
}

pub struct Sender<T>(End<T>);
pub struct SyncSender<T>(Sender<T>);

pub struct Receiver<T> {
    end: End<T>,
    not_sync: PhantomData<Cell<()>>,
}

fn open<T>(bound: u64) -> (Sender<T>, Receiver<T>) {
    let channel = unsafe { &mut *calloc(1, size_of::<Channel>()).cast::<Channel>() };
    channel.state = AtomicU64::new(SENDERS + RECEIVERS);
    let end = End { channel, bound, messages: PhantomData };
    (Sender(end.copy()), Receiver { end, not_sync: PhantomData })
}

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    open(SLOTS)
}

pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let (sender, receiver) = open(SLOTS.min(bound as u64));
    (SyncSender(sender), receiver)
}

impl<T> Sender<T> {
    /// A message beyond the bound is the sender's until there is room for it.
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        let End { channel, bound, .. } = self.0;
        let state = channel.state.fetch_add(SENT, AcqRel);
        if count(state, RECEIVERS) == 0 {
            channel.state.fetch_sub(SENT, AcqRel);
            return Err(SendError(message));
        }
        let slot = count(state, SENT);
        self.0.fill(slot, message);
        while slot >= bound {
            let state = channel.state.load(Acquire);
            if slot < count(state, TAKEN) + bound {
                break;
            } else if count(state, RECEIVERS) == 0 {
                return Err(SendError(self.0.empty(slot)));
            }
        }
        Ok(())
    }
}

impl<T> SyncSender<T> {
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.send(message)
    }

    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        let End { channel, bound, .. } = self.0 .0;
        if bound == 0 {
            unsupported(c"`try_send` on a channel of bound 0");
        }
        let mut state = channel.state.load(Acquire);
        loop {
            if count(state, RECEIVERS) == 0 {
                return Err(TrySendError::Disconnected(message));
            } else if count(state, SENT) >= count(state, TAKEN) + bound {
                return Err(TrySendError::Full(message));
            }
            match channel.state.compare_exchange(state, state + SENT, AcqRel, Acquire) {
                Ok(_) => return Ok(self.0 .0.fill(count(state, SENT), message)),
                Err(now) => state = now,
            }
        }
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.0.channel.state.fetch_add(SENDERS, AcqRel);
        Sender(self.0.copy())
    }
}

impl<T> Clone for SyncSender<T> {
    fn clone(&self) -> Self {
        SyncSender(self.0.clone())
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.0.channel.state.fetch_sub(SENDERS, AcqRel);
    }
}

impl<T> Receiver<T> {
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        let channel = self.end.channel;
        let state = channel.state.load(Acquire);
        if count(state, SENT) > count(state, TAKEN) {
            let message = self.end.empty(count(state, TAKEN));
            channel.state.fetch_add(TAKEN, AcqRel);
            Ok(message)
        } else if count(state, SENDERS) == 0 {
            Err(TryRecvError::Disconnected)
        } else {
            Err(TryRecvError::Empty)
        }
    }

    pub fn recv(&self) -> Result<T, RecvError> {
        loop {
            match self.try_recv() {
                Err(TryRecvError::Empty) => {}
                result => return result.map_err(|_| RecvError),
            }
        }
    }

    pub fn recv_timeout(&self, _: Duration) -> Result<T, RecvTimeoutError> {
        self.try_recv().map_err(|error| match error {
            TryRecvError::Empty => RecvTimeoutError::Timeout,
            TryRecvError::Disconnected => RecvTimeoutError::Disconnected,
        })
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self)
    }

    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        let state = self.end.channel.state.fetch_sub(RECEIVERS, AcqRel);
        let taken = count(state, TAKEN);
        for slot in taken..count(state, SENT).min(taken + self.end.bound) {
            drop(self.end.empty(slot));
        }
    }
}

#[derive(Debug)]
pub struct Iter<'a, T>(&'a Receiver<T>);
#[derive(Debug)]
pub struct TryIter<'a, T>(&'a Receiver<T>);
#[derive(Debug)]
pub struct IntoIter<T>(Receiver<T>);

macro_rules! iterates {
    ($($Iterator:ty: $next:ident),*) => {$(
        impl<T> Iterator for $Iterator {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                self.0.$next().ok()
            }
        }
    )*};
}

iterates!(Iter<'_, T>: recv, TryIter<'_, T>: try_recv, IntoIter<T>: recv);

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        Iter(self)
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}

macro_rules! opaque {
    ($($End:ident),*) => {$(
        impl<T> Debug for $End<T> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.write_str(concat!(stringify!($End), " { .. }"))
            }
        }
    )*};
}

opaque!(Sender, SyncSender, Receiver);
