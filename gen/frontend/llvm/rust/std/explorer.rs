//! What the explorer provides.

use core::ffi::{c_char, CStr};
use core::mem::{ManuallyDrop, MaybeUninit};

/// A thread's argument or result.
pub type Word = MaybeUninit<*mut u8>;

extern "C" {
    pub fn __tiedgen_spawn(start: unsafe extern "C" fn(Word) -> Word, argument: Word) -> u64;
    pub fn __tiedgen_join(handle: u64) -> Word;
    pub fn __tiedgen_assume(condition: i32);
    fn __tiedgen_choose() -> i32;
    pub fn __tiedgen_woke_before();
    pub fn __tiedgen_fail(text: *const c_char) -> !;
    fn __tiedgen_unsupported(text: *const c_char) -> !;

    // A thread shares only what the program can observe. Each `observe` does nothing, and
    // `linking.py` makes its `observed` say whether the program has a call of it.
    pub fn __tiedgen_rust_observe_identity();
    fn __tiedgen_rust_identity_observed() -> bool;
    pub fn __tiedgen_rust_observe_end();
    fn __tiedgen_rust_end_observed() -> bool;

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
pub fn identity_observed() -> bool {
    unsafe { __tiedgen_rust_identity_observed() }
}

/// Whether the program can tell the end of a thread's closure from the end of the thread.
#[inline(always)]
pub fn end_observed() -> bool {
    unsafe { __tiedgen_rust_end_observed() }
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

union Packed<T> {
    word: Word,
    value: ManuallyDrop<T>,
}

#[inline(always)]
pub fn pack<T>(value: T) -> Word {
    if const { size_of::<T>() > size_of::<Word>() } {
        return Word::new(place(value).cast());
    }
    let mut packed = Packed { word: Word::new(core::ptr::null_mut()) };
    packed.value = ManuallyDrop::new(value);
    unsafe { packed.word }
}

#[inline(always)]
pub unsafe fn unpack<T>(word: Word) -> T {
    if const { size_of::<T>() > size_of::<Word>() } {
        return take(word.assume_init().cast());
    }
    ManuallyDrop::into_inner(Packed { word }.value)
}
