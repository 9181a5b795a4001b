"""Reading a file of C, C++ or LLVM IR."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from dataclasses import replace

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.source import Source
from gen.frontend.llvm.c import symbols
from gen.frontend.llvm.c.compiler import HERE, compile_c, runtime
from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.load import Compiled, read_modules

_SYSTEM = re.compile(r"/usr/(local/)?include/|/usr/lib|.*/(include/c\+\+|lib/clang)/")
_DETACHES = re.compile(
    r"@(pthread_detach|pthread_attr_setdetachstate|thrd_detach|_ZNSt6thread6detachEv)\("
)


def read_c(source: Source, cxx: bool, defines: Sequence[str], includes: Sequence[str]) -> Compiled:
    return _link(source, compile_c(source, cxx, defines, includes), strict=True)


def read_ir(source: Source) -> Compiled:
    """Where there is no compiler, there is no runtime: what needs it is then not modelled."""
    strict = "language: DW_LANG_C" in source.text
    if shutil.which("clang"):
        return _link(source, source.text, strict)
    return read_modules(source, [source.text], "main", dialect(strict))


def _link(source: Source, module: str, strict: bool) -> Compiled:
    subject = read_modules(source, [module, runtime()], "__tiedgen_main", dialect(strict))
    if "main" not in subject.roots[0].code.entries:
        raise InputError(Diagnostic(source.span(), "there is no function `main` to start at"))
    return replace(subject, detaches=bool(_DETACHES.search(module)))


def dialect(strict: bool) -> Dialect:
    return Dialect(symbols.substitute, symbols.display, _is_library, strict)


def _is_library(path: str) -> bool:
    return path.startswith(str(HERE)) or bool(_SYSTEM.match(path))
