"""Giving a body to each function that a program's crates only declare."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from gen.frontend.llvm.rust.entries import Start
from gen.frontend.llvm.rust.precompiled import NAME, Libraries, Unit, noreturn
from gen.frontend.llvm.rust.symbols import demangle, is_rust

ENTRY = "__tiedgen_rust_main"

_REGISTER = "__tiedgen_rust_register"
# What replaces a function, by its path: a function of `std/hooks.rs`, or one of the explorer.
_HOOKS = {
    r"std::rt::lang_start_internal": "__tiedgen_rust_start",
    r"std::io::stdio::_e?print": "__tiedgen_rust_print",
    r"std::sys::thread_local::destructors::\w+::register": _REGISTER,
    r"std::process::exit": "exit",
    r"std::process::abort": "abort",
    r"memcmp|bcmp": "__tiedgen_rust_compare",
    r"__rustc::__rust_no_alloc_shim_is_unstable_v2|__tiedgen_rust_observe_\w+": "__tiedgen_nothing",
}
_HOOK = re.compile("|".join(f"({path})" for path in _HOOKS))

# These give way to a program's own `#[global_allocator]`.
_ALLOCATOR = {
    "__rust_alloc": ("ptr", "i64 %size", "malloc"),
    "__rust_dealloc": ("void", "ptr %block", "free"),
    "__rust_alloc_zeroed": ("ptr", "i64 %size, i64 %align", "__tiedgen_rust_alloc_zeroed"),
    "__rust_realloc": ("ptr", "ptr %old, i64 %size, i64 %align, i64 %to", "__tiedgen_rust_realloc"),
}

_RETURNED_ERROR = "std::io::stdio::attempt_print_to_stderr"
# The first whose key is in the path of a function that never returns says why it was called.
_PANICS = {
    "assert_failed": "panic: the comparison is false",
    "bounds_check": "panic: index out of bounds",
    "slice::index": "panic: index out of bounds",
    "by_zero": "panic: division by zero",
    "_overflow": "panic: overflow",
    "option::": "panic: the value is `None`",
    "unwrap_failed": "panic: the result is not the one expected",
    "already_": "panic: the cell is already borrowed",
    _RETURNED_ERROR: "an error is returned",
    "": "panic",
}

_DECLARED = re.compile(rf"(?m)^(?:declare [^@]*{NAME}|{NAME} = external )")
_EXPORTED = re.compile(
    rf"(?m)^(?:define (?!internal|private)[^@]*{NAME}|{NAME} = (?!external|internal|private))"
)


def substitute(symbol: str) -> str:
    hook = _HOOK.fullmatch(demangle(symbol))
    return list(_HOOKS.values())[hook.lastindex - 1] if hook and hook.lastindex else symbol


def link(crates: Sequence[str], stand_in: str, libraries: Libraries, start: Start) -> list[str]:
    """All the modules of a program, which starts in the first crate."""
    hidden = rf"(?m)^define internal ([^@]*@{re.escape(start.function)}\()"
    modules = [re.sub(hidden, r"define \1", crates[0], count=1), *crates[1:], stand_in]
    missing = _Missing(libraries, _symbols(_EXPORTED, modules))
    missing.never_return.update(*map(noreturn, modules))
    for symbol in _symbols(_DECLARED, modules):
        missing.supply(symbol)
    glue = [
        _entry(start),
        *missing.glue,
        *_observations(_symbols(_DECLARED, crates)),
        *(f"declare void @{target}()" for _, _, target in _ALLOCATOR.values()),
        "declare void @__tiedgen_fail(ptr)\n",
    ]
    return [*modules, *(unit.excerpt() for unit in missing.units), "\n".join(glue)]


def _observations(called: Sequence[str]) -> Iterator[str]:
    """Tells the stand-in what the program can observe of a thread."""
    for what in ("identity", "end"):
        observed = f"__tiedgen_rust_observe_{what}" in called
        observed |= what == "end" and _REGISTER in map(substitute, called)
        yield f"define i1 @__tiedgen_rust_{what}_observed() {{\n  ret i1 {observed:d}\n}}"


def _entry(start: Start) -> str:
    hooks = "__tiedgen_rust_finish", "__tiedgen_rust_test"
    declarations = "".join(f"declare void @{name}()\n" for name in (*hooks, start.function))
    body = f"  {start.call}\n  call void @{hooks[0]}()\n  ret void\n"
    return f"{declarations}define void @{ENTRY}() {{\n{body}}}"


def _symbols(pattern: re.Pattern[str], modules: Iterable[str]) -> list[str]:
    found = (match for module in modules for match in pattern.finditer(module))
    return sorted({(match[1] or match[2]).strip('"') for match in found})


class _Missing:
    """Collects definitions. What stays without one is unsupported where it is reached."""

    def __init__(self, libraries: Libraries, defined: Iterable[str]) -> None:
        self._libraries, self._settled = libraries, set(defined)
        self.never_return: set[str] = set()
        self.units: list[Unit] = []
        self.glue: list[str] = []

    def supply(self, symbol: str) -> None:
        if symbol in self._settled or substitute(symbol) != symbol:
            return
        self._settled.add(symbol)
        path = demangle(symbol).removeprefix("__rustc::")
        if path in _ALLOCATOR:
            self._forward(symbol, *_ALLOCATOR[path])
        elif path == "__rust_no_alloc_shim_is_unstable":
            self.glue.append(f"@{symbol} = constant i8 0")
        elif is_rust(symbol) and (symbol in self.never_return or path == _RETURNED_ERROR):
            self._fail(symbol, next(text for key, text in _PANICS.items() if key in path))
        elif is_rust(symbol) and _is_portable(path) and (unit := self._libraries.owner(symbol)):
            self._take(unit, symbol)

    def _take(self, unit: Unit, symbol: str) -> None:
        if unit not in self.units:
            self.units.append(unit)
            self.never_return.update(unit.noreturn)
        pending = [symbol]
        while pending:
            if (name := pending.pop()) not in unit.taken:
                unit.taken.add(name)
                for used in unit.uses(name):
                    if unit.hides(used) and used not in self.never_return:
                        pending.append(used)
                    else:
                        self.supply(used)

    def _forward(self, symbol: str, result: str, parameters: str, target: str) -> None:
        register = "" if result == "void" else "%result"
        call = f"{register and register + ' = '}call {result} @{target}({parameters})"
        head = f'define {result} @"{symbol}"({parameters})'
        self.glue.append(f"{head} {{\n  {call}\n  ret {result} {register}\n}}")

    def _fail(self, symbol: str, text: str) -> None:
        name = f"@text.{len(self.glue)}"
        self.glue += [
            f'{name} = private constant [{len(text) + 1} x i8] c"{text}\\00"',
            f'define void @"{symbol}"() {{',
            f"  call void @__tiedgen_fail(ptr {name})\n  unreachable\n}}",
        ]


def _is_portable(path: str) -> bool:
    """The rest of `std` works through the operating system, and is best reported by its name."""
    return not re.match(r"<?(std|test)::", path)
