"""What a proof about Rust or C takes on trust."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gen.frontend.annotated.compilers import Compiled

_NEEDED = {
    "allocation": "Allocation does not fail.",
    "freeing": "A pointer that a function is given and frees is to a whole heap block of its type.",
    "wrapping": (
        "No atomic integer wraps. Each is read as signed, so that `usize::MAX` is -1, and its "
        "values and operands stay in that range."
    ),
    "unset": "Shared memory that is not initialised holds some value; to read it is no fault.",
    "panics": "A panic that `may_panic` allows stops its thread, and does not unwind.",
    "payload": (
        "A generic function is proved for the types that the program uses, and for an opaque "
        "payload of one 8-byte cell, whose destructor may touch only that cell."
    ),
}


def assumptions(compiled: Compiled, needed: set[str], specialised: Sequence[str]) -> Iterator[str]:
    yield (
        f"The proofs are of the program that `gen lower` prints. {compiled.compiler} and the "
        "lowering of its unoptimised LLVM IR are trusted to give that the source's meaning."
        + f" {compiled.caveat}."
        * bool(compiled.caveat)
    )
    yield from (text for key, text in _NEEDED.items() if key in needed)
    if specialised:
        listed = ", ".join(f"`{name}`" for name in specialised)
        yield f"These generic functions are proved only for the types in use: {listed}."
