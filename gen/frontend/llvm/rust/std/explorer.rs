//! What the explorer provides.

use core::ffi::{c_char, c_void, CStr};

extern "C" {
    pub fn __tiedgen_spawn(
        start: unsafe extern "C" fn(*mut c_void) -> *mut c_void,
        argument: *mut c_void,
    ) -> u64;
    pub fn __tiedgen_join(handle: u64) -> *mut c_void;
    fn __tiedgen_choose() -> i32;
    pub fn __tiedgen_fail(text: *const c_char) -> !;
    fn __tiedgen_unsupported(text: *const c_char) -> !;
    /// Whether the program can tell the end of a thread's closure from the end of the thread.
    fn __tiedgen_rust_ends_differ() -> bool;

    pub fn malloc(size: usize) -> *mut u8;
    pub fn calloc(count: usize, size: usize) -> *mut u8;
    pub fn free(block: *mut u8);
}

/// Both answers are explored.
#[inline(always)]
pub fn choose() -> bool {
    unsafe { __tiedgen_choose() != 0 }
}

#[inline(always)]
pub fn ends_differ() -> bool {
    unsafe { __tiedgen_rust_ends_differ() }
}

#[inline(always)]
pub fn unsupported(what: &'static CStr) -> ! {
    unsafe { __tiedgen_unsupported(what.as_ptr()) }
}

/// Moves a value to the heap, past the program's own allocator if it has one.
#[inline(always)]
pub fn place<T>(value: T) -> *mut T {
    unsafe {
        let block = malloc(size_of::<T>()).cast::<T>();
        block.write(value);
        block
    }
}

/// Undoes `place`.
#[inline(always)]
pub unsafe fn take<T>(block: *mut T) -> T {
    let value = block.read();
    free(block.cast());
    value
}
