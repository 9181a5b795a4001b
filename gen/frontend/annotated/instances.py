"""Making rustc compile each function that has a contract, a generic one for an opaque payload.

The compiler gets a copy of the file in which statics, added at the ends of lines, take the
addresses of those functions. No line or column of the user's code moves.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from gen.base.source import Source
from gen.frontend.annotated.contracts.comments import Contract, code_of, enclosing
from gen.frontend.annotated.layouts import PAYLOAD
from gen.frontend.annotated.lower.externals import ANY_PAYLOAD, DROP_PAYLOAD

_SUPPORT = f"""
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)] #[repr(transparent)]
pub struct {PAYLOAD}(i64);
unsafe extern "C" {{ fn {DROP_PAYLOAD}(payload: *mut {PAYLOAD}); fn {ANY_PAYLOAD}() -> i64; }}
impl Drop for {PAYLOAD} {{ fn drop(&mut self) {{ unsafe {{ {DROP_PAYLOAD}(self) }} }} }}
impl Clone for {PAYLOAD} {{ fn clone(&self) -> Self {{
    let _seen = self.0; Self(unsafe {{ {ANY_PAYLOAD}() }})
}} }}
pub struct TiedgenAddress(*const ());
unsafe impl Sync for TiedgenAddress {{}}
"""
_TRAITS = "use ::core::{ops::{Deref as _, DerefMut as _}, borrow::Borrow as _};"


def instantiating(
    source: Source, contracts: Sequence[Contract]
) -> tuple[str, dict[Contract, range]]:
    """The copy, and the columns of each contract's addition, counted from the start of the text."""
    code, text, places = code_of(source), "", {}
    additions = sorted(
        (_addition(code, contract) + (contract,) for contract in contracts), key=lambda x: x[0]
    )
    done = 0
    for position, addition, contract in additions:
        text += source.text[done:position] + "\n" * (position == len(code))
        places[contract] = range(len(text), len(text) + len(addition))
        text, done = text + addition, position
    return text + source.text[done:] + _SUPPORT, places


def _addition(code: str, contract: Contract) -> tuple[int, str]:
    name, owner, trait, position = contract.name, contract.owner, "", len(code)
    generics = list(dict.fromkeys(re.findall(r"(?<=[<,])[A-Z]\b", owner)))
    own: list[str] = []
    if contract.position is not None:
        own = list(_generics(code, contract.position + len(name)))
        opening = code.find("{", contract.position)
        outer = enclosing(code, contract.position)
        header = re.search(r"\bimpl\b([^{};]*)$", code[:outer]) if outer else None
        if header and outer:
            opening, generics = outer, list(_generics(code, header.start(1)))
            written = re.split(r"\bwhere\b", code[_after_generics(code, header.start(1)) : outer])[
                0
            ]
            trait, _, owner = " ".join(written.split()).rpartition(" for ")
        position = _closing(code, opening) + 1
    owner, trait = (re.sub(r"'\w+", "'static", text) for text in (owner, trait))
    function = f"<{owner}{f' as {trait}' * bool(trait)}>::{name}" if owner else name
    function += f"::<{', '.join(own)}>" * bool(own)
    if name == "drop" and owner and (trait.endswith("Drop") or contract.position is None):
        function = f"::core::ptr::drop_in_place::<{owner}>"
    aliases = "".join(f"type {x} = crate::{PAYLOAD}; " for x in (*generics, *own))
    kept = f"#[used] static KEPT: crate::TiedgenAddress = crate::TiedgenAddress({function} as _);"
    return position, f" const _: () = {{ {_TRAITS} {aliases}{kept} }};"


def _generics(code: str, start: int) -> Iterator[str]:
    """The type parameters that are declared from there on."""
    listed = code[start : _after_generics(code, start)].strip()[1:-1].replace("->", "")
    while (flat := re.sub(r"<[^<>]*>|\([^()]*\)", "", listed)) != listed:
        listed = flat
    for parameter in listed.split(","):
        if found := re.match(r"\s*(?!const\b)(\w+)", parameter):
            yield found[1]


def _after_generics(code: str, start: int) -> int:
    depth = 0
    for found in re.compile(r"->|\S").finditer(code, start):
        depth += (found[0] == "<") - (found[0] == ">")
        if depth == 0:
            return found.end() if found[0] == ">" else start
    return start


def _closing(code: str, opening: int) -> int:
    depth = 0
    for index in range(max(opening, 0), len(code)):
        depth += (code[index] == "{") - (code[index] == "}")
        if depth == 0:
            return index
    return len(code) - 1
