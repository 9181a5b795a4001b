"""C's atomic functions and orderings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gen.base.diagnostics import Diagnostics, suggestion
from gen.frontend.litmus import syntax as c
from gen.ir.operations import Kind, Mode


@dataclass(frozen=True)
class Builtin:
    action: Kind
    arguments: int  # before the orderings
    orderings: int = 1  # without any it is seq_cst
    implied: tuple[int, ...] = ()  # operands that its name gives
    negates: bool = False
    weak: bool = False


_EXPLICIT = {
    **{
        f"atomic_{kind.meaning.names[0]}_explicit": Builtin(kind, 1 + kind.arity, 1 + kind.may_fail)
        for kind in Kind
        if kind is not Kind.FENCE
    },
    "atomic_fetch_sub_explicit": Builtin(Kind.FAA, 2, negates=True),
    "atomic_compare_exchange_weak_explicit": Builtin(Kind.CAS, 3, 2, weak=True),
    "atomic_flag_test_and_set_explicit": Builtin(Kind.XCHG, 1, implied=(1,)),
    "atomic_flag_clear_explicit": Builtin(Kind.WRITE, 1, implied=(0,)),
}
BUILTINS: Mapping[str, Builtin] = {
    **_EXPLICIT,
    **{name.removesuffix("_explicit"): replace(b, orderings=0) for name, b in _EXPLICIT.items()},
    "atomic_thread_fence": Builtin(Kind.FENCE, 0),
}

_ORDERINGS = {
    "relaxed": Mode.RLX,
    "acquire": Mode.ACQ,
    "release": Mode.REL,
    "acq_rel": Mode.ACQREL,
    "seq_cst": Mode.SC,
    "seqcst": Mode.SC,
    **{mode.value: mode for mode in Mode if mode is not Mode.NA},
}
_FOREIGN = ("READ_ONCE", "WRITE_ONCE", "smp_", "rcu_", "spin_", "synchronize_", "xchg", "cmpxchg")


def unknown_function(name: str) -> str:
    if name in ("SCAS", "WCAS"):
        return f"unsupported: `{name}` is herd7's own; use `atomic_compare_exchange_strong`"
    if name in ("lock", "unlock", "mtx_lock", "mtx_unlock"):
        return f"unsupported: `{name}` needs mutexes, which are outside C20's core"
    if name.startswith(_FOREIGN):
        return f"unsupported: `{name}` belongs to the Linux kernel's model"
    return f"unknown function `{name}`{suggestion(name, [*BUILTINS, 'assert'])}"


def ordering(argument: c.Expression, diagnostics: Diagnostics) -> Mode:
    text = argument.text if isinstance(argument, c.Name) else ""
    word = text.lower().removeprefix("memory_order_").removeprefix("__atomic_")
    if word == "consume":
        diagnostics.error(argument.span, f"unsupported: `{text}` is outside C20's core")
    elif word not in _ORDERINGS:
        hint = suggestion(text, [f"memory_order_{name}" for name in list(_ORDERINGS)[:5]])
        diagnostics.error(argument.span, f"expected a memory order{hint}")
    return _ORDERINGS.get(word, Mode.RLX)


def effective(action: Kind, mode: Mode) -> Mode:
    """As in herd7, a load may be given an ordering that releases, to no effect; and so on."""
    if mode is Mode.SC:
        return mode
    if action is Kind.READ:
        return Mode.ACQ if mode.acquires else Mode.RLX
    if action is Kind.WRITE:
        return Mode.REL if mode.releases else Mode.RLX
    return mode
