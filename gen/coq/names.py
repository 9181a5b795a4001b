"""The Coq names of what a user declares.

A user's name never holds a prime and a library name never has one inside, so joining
with primes can neither collide nor make a keyword. These names are documented.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import PurePath

from gen.coq.plan import Ref
from gen.ir.project import Project
from gen.ir.spec import FileRef

PROOF = "proof'"
_HARMLESS = re.compile(r"[a-su-zPQR][0-9]*")


def variable(name: str) -> str:
    """A bound variable. `t` is kept for threads; the prover's own names, as `n'2`, are safe."""
    return name if _HARMLESS.fullmatch(name) or "'" in name else name + "'"


def declared(kind: str, *names: str) -> str:
    """`declared("lemma", "counter", "last")` is `lemma'counter'last`."""
    return "'".join((kind, *names))


def hypothesis(*names: str) -> str:
    """Under which a proof assumes a function's contract, or an atomic's lemma."""
    return declared("H", *names)


def module(project: Project, file: str) -> str:
    return f"Gen.{project.ident}.{file}"


def module_of(project: Project, file: FileRef) -> str:
    """That of a hand-written file."""
    stem = re.sub(r"[^A-Za-z0-9_]", "_", PurePath(file.path).stem)
    return module(project, stem if stem[:1].isalpha() else f"file_{stem}")


def proof_name(obligation: str) -> str:
    """What a hand-written proof of it is called."""
    return PROOF + obligation.replace(".", "'")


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
