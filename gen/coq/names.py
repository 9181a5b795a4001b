"""The Coq names of what a user declares.

A user's name never holds a prime and a library name never has one inside, so joining
with primes can neither collide nor make a keyword. These names are documented.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from gen.coq.plan import Ref
from gen.ir.project import Project

_HARMLESS = re.compile(r"[a-su-zPQR][0-9]*")


def variable(name: str) -> str:
    """A bound variable. `t` is kept for threads; the prover's own names, as `n'2`, are safe."""
    return name if _HARMLESS.fullmatch(name) or "'" in name else name + "'"


def declared(kind: str, *names: str) -> str:
    """`declared("lemma", "counter", "last")` is `lemma'counter'last`."""
    return "'".join((kind, *names))


def module(project: Project, file: str) -> str:
    return f"Gen.{project.ident}.{file}"


def spec_module(project: Project, atomic: str) -> str:
    """Holds `table'A`, `spec'A`, `lemma'A'L` and `sufficient'A'O`; it does not load Iris."""
    return module(project.owner(project.atomics[atomic]), f"spec_{atomic}")


def spec(project: Project, atomic: str) -> Ref:
    return Ref(spec_module(project, atomic), declared("spec", atomic))


def program(project: Project) -> Ref:
    """All functions, the imported ones too, as a `Tied.lang.syntax.program`."""
    return Ref(module(project, "program"), "the'program")


def string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def listed(items: Iterable[object]) -> str:
    return f"[{'; '.join(map(str, items))}]"


def comment(text: str) -> str:
    """Text that is harmless between `(*` and `*)`."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return text.replace("(*", "( *").replace("*)", "* )").replace('"', "''")
