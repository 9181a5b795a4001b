//! Bodies for functions that the real `std` calls. `linking.py` says which replaces which.

use crate::explorer::{__tiedgen_fail, calloc, free, malloc, place, take};
use core::fmt::{self, Arguments, Write};
use core::ptr;
use real::string::String;

#[no_mangle]
unsafe fn __tiedgen_rust_alloc_zeroed(size: usize, _align: usize) -> *mut u8 {
    calloc(1, size)
}

#[no_mangle]
unsafe fn __tiedgen_rust_realloc(old: *mut u8, size: usize, _align: usize, to: usize) -> *mut u8 {
    let new = malloc(to);
    ptr::copy_nonoverlapping(old, new, if size < to { size } else { to });
    free(old);
    new
}

#[no_mangle]
unsafe fn __tiedgen_rust_compare(left: *const u8, right: *const u8, size: usize) -> i32 {
    let mut at = 0;
    while at < size {
        let difference = *left.add(at) as i32 - *right.add(at) as i32;
        if difference != 0 {
            return difference;
        }
        at += 1;
    }
    0
}

struct Discard;

impl Write for Discard {
    fn write_str(&mut self, _: &str) -> fmt::Result {
        Ok(())
    }
}

/// Formatting reads the arguments, which may race.
#[no_mangle]
pub fn __tiedgen_rust_print(arguments: Arguments<'_>) {
    let _ = fmt::write(&mut Discard, arguments);
}

#[no_mangle]
fn __tiedgen_rust_start(main: &dyn Fn() -> i32, _: isize, _: *const *const u8, _: u8) -> isize {
    main() as isize
}

#[no_mangle]
unsafe fn __tiedgen_rust_test(test: fn() -> Result<(), String>) {
    if let Err(_) = test() {
        __tiedgen_fail(c"the test returns a failure".as_ptr())
    }
}

struct Destructor {
    run: unsafe extern "C" fn(*mut u8),
    object: *mut u8,
    earlier: *mut Destructor,
}

#[thread_local]
static mut DESTRUCTORS: *mut Destructor = ptr::null_mut();

#[no_mangle]
unsafe fn __tiedgen_rust_register(object: *mut u8, run: unsafe extern "C" fn(*mut u8)) {
    DESTRUCTORS = place(Destructor { run, object, earlier: DESTRUCTORS });
}

/// Drops this thread's thread-locals, the latest first.
#[no_mangle]
pub unsafe fn __tiedgen_rust_finish() {
    while !DESTRUCTORS.is_null() {
        let Destructor { run, object, earlier } = take(DESTRUCTORS);
        DESTRUCTORS = earlier;
        run(object);
    }
}
