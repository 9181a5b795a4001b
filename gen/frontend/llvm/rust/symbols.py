"""Reading the paths in Rust's symbols, of both manglings."""

from __future__ import annotations

import re
from functools import cache

# In the newer mangling: a namespace, a disambiguator or a back reference, then a name's length.
_TOKEN = re.compile(r"N[a-zA-Z]|[sB][0-9a-zA-Z]{0,11}_|([1-9][0-9]*)_?|.")
_LENGTH = re.compile(r"([1-9][0-9]*)")
_ESCAPE = re.compile(r"\$(\w+)\$")
_ESCAPES = {"LT": "<", "GT": ">", "RF": "&", "BP": "*", "C": ",", "LP": "(", "RP": ")", "SP": "@"}


def is_rust(symbol: str) -> bool:
    return symbol.startswith(("_R", "_ZN"))


@cache
def demangle(symbol: str) -> str:
    """The names in a symbol, as a path. It is only exact outside `impl` and generics."""
    if not is_rust(symbol):
        return symbol
    legacy = symbol.startswith("_ZN")
    names, at = [], 3 if legacy else 2
    while token := (_LENGTH if legacy else _TOKEN).match(symbol, at):
        at = token.end() + int(token[1] or 0)
        if token[1]:
            names.append(symbol[token.end() : at])
    if legacy:
        names = [_unescaped(name) for name in names if not re.fullmatch(r"h[0-9a-f]{16}", name)]
    return "::".join(names) or symbol


def _unescaped(name: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if re.fullmatch(r"u[0-9a-f]{2}", escape[1]):
            return chr(int(escape[1][1:], 16))
        return _ESCAPES.get(escape[1], escape[0])

    return _ESCAPE.sub(character, re.sub(r"^_\$", "$", name)).replace("..", "::")
