//! What explored programs get as `std`: the real one, but for what needs the operating system.
//!
//! To block is to spin, so a deadlock shows as a hang. Time is not modelled: a timeout may expire
//! at once. Nothing unwinds, so no lock is ever poisoned.

#![no_std]
#![feature(thread_local)]

extern crate std as real;

pub use real::*;

mod channel;
mod condvar;
mod explorer;
mod hooks;
mod locks;
mod once;
mod spawning;
mod streams;
mod threads;

pub mod io {
    pub use crate::streams::{stderr, stdout, Stderr, StderrLock, Stdout, StdoutLock};
    pub use real::io::*;
}

pub mod sync {
    pub use crate::condvar::{Barrier, BarrierWaitResult, Condvar, WaitTimeoutResult};
    pub use crate::locks::{Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};
    pub use crate::once::{LazyLock, Once, OnceLock, OnceState};
    pub use real::sync::*;

    pub mod mpsc {
        pub use crate::channel::{channel, sync_channel, Receiver, Sender, SyncSender};
        pub use crate::channel::{IntoIter, Iter, TryIter};
        pub use real::sync::mpsc::*;
    }
}

pub mod thread {
    pub use crate::spawning::{scope, spawn, Builder, JoinHandle, Scope, ScopedJoinHandle};
    pub use crate::threads::{current, panicking, park, park_timeout, sleep, yield_now};
    pub use crate::threads::{Thread, ThreadId};
    pub use real::thread::*;
}
