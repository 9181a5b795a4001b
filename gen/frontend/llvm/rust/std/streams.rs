//! The standard output and error, which discard their text and order nothing.

use crate::hooks::__tiedgen_rust_print;
use core::fmt::Arguments;
use core::marker::PhantomData;
use real::io::{Result, Write};

macro_rules! stream {
    ($open:ident, $Stream:ident, $Lock:ident) => {
        #[derive(Debug)]
        pub struct $Stream(());

        #[derive(Debug)]
        pub struct $Lock<'a>(PhantomData<&'a *mut ()>);

        #[inline]
        pub fn $open() -> $Stream {
            $Stream(())
        }

        impl $Stream {
            #[inline]
            pub fn lock(&self) -> $Lock<'static> {
                $Lock(PhantomData)
            }
        }

        stream!($Stream);
        stream!(&$Stream);
        stream!($Lock<'_>);
    };
    ($Writer:ty) => {
        impl Write for $Writer {
            #[inline]
            fn write(&mut self, bytes: &[u8]) -> Result<usize> {
                drop(bytes.to_vec()); // reads them
                Ok(bytes.len())
            }

            #[inline]
            fn write_fmt(&mut self, arguments: Arguments<'_>) -> Result<()> {
                Ok(__tiedgen_rust_print(arguments))
            }

            #[inline]
            fn flush(&mut self) -> Result<()> {
                Ok(())
            }
        }
    };
}

stream!(stdout, Stdout, StdoutLock);
stream!(stderr, Stderr, StderrLock);
