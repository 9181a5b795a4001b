"""Finding `main` and the `#[test]` functions in a crate's IR."""

from __future__ import annotations

import re
from typing import NamedTuple

from gen.frontend.llvm.rust.precompiled import NAME

_CONSTANT = re.compile(rf"(?m)^{NAME} = private .*")


class Start(NamedTuple):
    function: str  # as the IR spells it
    call: str  # the instruction that runs it


def main(crate: str) -> Start | None:
    found = re.search(r"(?m)^define [^@]*@main\(.*\n(?:[^}].*\n|\n)*", crate)
    if not found:
        return None
    # Only a `main` with a result needs `std` to look at it.
    own = re.search(r"lang_start.*\(ptr @([^,]+),", found[0])
    if own and re.search(rf"(?m)^define [^@]*void @{re.escape(own[1])}\(\)", crate):
        return Start(own[1], f"call void @{own[1]}()")
    return Start("main", "call i32 @main(i32 0, ptr null)")


def tests(crate: str) -> dict[str, Start]:
    """By path. Each is a record in the array that the test harness is given."""
    constants = {match[1]: match[0] for match in _CONSTANT.finditer(crate)}

    def pointers(name: str) -> list[str]:
        return re.findall(rf"ptr {NAME}", constants.get(name, ""))

    harness = re.search(rf"call [^@]*@\S*test_main_static\S*\([^@\n]*{NAME}", crate)
    found = {}
    for record in pointers(harness[1]) if harness else ():
        name, *_, function = pointers(record)
        text = re.findall(r' c"([^"]*)"', constants[name])[0]
        data = re.sub(rb"\\(\w\w)", lambda byte: bytes.fromhex(byte[1].decode()), text.encode())
        found[data.decode()] = Start(function, f"call void @__tiedgen_rust_test(ptr @{function})")
    return found
