"""What a proof about Rust or C takes on trust."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gen.frontend.annotated.compilers import Compiled
from gen.frontend.annotated.lower.context import Context
from gen.frontend.annotated.lower.integers import whole
from gen.frontend.annotated.lower.payloads import VACATED

_NEEDED = {
    "allocation": "Allocation does not fail.",
    "threads": "Starting a thread does not fail.",
    "freeing": "A pointer that a function is given and frees is to a whole heap block of its type.",
    "indexing": "An index on a bare pointer does not lead from its array into another field.",
    "constants": "No function writes to a constant that it is lent.",
    "unset": "Shared memory that is not initialised holds some value; to read it is no fault.",
    "panics": (
        "A panic that `may_panic` allows ends the program, as with `panic=abort`. The checks "
        "that lead to it are on, as in a debug build."
    ),
    "payload": (
        "A generic function is proved for the types that the program uses, and for an opaque "
        "payload of one 8-byte cell, whose destructor may touch only that cell."
    ),
    VACATED: "A payload that a contract names with `given` is not one that was dropped or moved.",
}


def assumptions(compiled: Compiled, context: Context, specialised: Sequence[str]) -> Iterator[str]:
    yield (
        f"The proofs are of the program that `gen lower` prints. {compiled.compiler} and the "
        "lowering of its unoptimised LLVM IR are trusted to give that the source's meaning. "
        "Undefined behaviour is checked where it is a race, an access outside a live allocation "
        "or an overflow, but not alignment, aliasing or the validity of values."
        + f" {compiled.caveat}."
        * bool(compiled.caveat)
    )
    for (bits, signed), names in sorted(context.counters.items()):
        low, high = whole(bits, signed)
        yield (
            f"No atomic of {bits} bits wraps ({', '.join(sorted(names))}): its values and "
            f"operands{', read as signed,' * signed} stay from {low} to {high}."
        )
    yield from (text for key, text in _NEEDED.items() if key in context.trusted)
    if specialised:
        listed = ", ".join(f"`{name}`" for name in specialised)
        yield f"These generic functions are proved only for the types in use: {listed}."
