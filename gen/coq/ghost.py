"""Low-level assertions as Iris terms, over the definitions of `Tied.logic.manual`."""

from __future__ import annotations

from collections.abc import Callable

from gen.coq import terms
from gen.coq.names import declared, string, variable
from gen.ir import low_level as low
from gen.ir.assertions import Apply, Assertion, LowLevel, Param, Share, Sort

MODULE = "Tied.logic.manual"


def binder_type(param: Param) -> str:
    """Of a variable of sort GHOST, BAG or TIED."""
    if param.atomic is not None:
        return f"total {declared('spec', param.atomic)}"
    return {Sort.GHOST: "gname", Sort.BAG: "gmultiset Qp"}[param.sort]


def assertion(
    node: LowLevel, inner: Callable[[Assertion], str], share: Callable[[Share], str]
) -> str:
    """A term of level 20 at most, to be read in `bi_scope`; `t` is the current thread.

    `inner` prints any assertion, at any level; `share` prints a `Qp` as an argument.
    """
    match node:
        case low.AtomicPointsTo(address, atomic, resource):
            location = terms.integer(address, terms.ARGUMENT)
            return f"{location} ↦at ({declared('spec', atomic)}, {variable(resource)})"
        case low.Invariant(tag, content):
            return f"cinv manualN {variable(tag)} ({inner(Apply(content, span=node.span))})"
        case low.Cancellation(tag, part):
            return f"cinv_own {variable(tag)} {share(part)}"
        case low.Authority(cell, content, atomic):
            return f"{'tied' if atomic else 'bag'}_auth {variable(cell)} {variable(content)}"
        case low.TiedFragment(cell, atomic, counts, thread_bound):
            listed = "; ".join(f"({string(k)}, {terms.integer(n)})" for k, n in counts.items())
            table = declared("table", atomic)
            part_of = f"thread_tokens {table} t" if thread_bound else f"global_tokens {table}"
            return f"tied_frag {variable(cell)} ({part_of} [{listed}]%Z)"
        case low.BagFragment(cell, element):
            return f"bag_frag {variable(cell)} {share(element)}"
        case low.Remainder(bag, name, body):
            return f"remainder {variable(bag)} (λ {variable(name)}, {inner(body)})"
    assert isinstance(node, low.Measured)
    measures = {text: _measure(measure) for text, measure in node.measures.items()}
    condition = terms.proposition(node.condition, name=lambda x: measures.get(x) or variable(x))
    return f"⌜({condition})%Z⌝"


def _measure(measure: low.Measure) -> str:
    if measure.token is None:
        return f"(Z.of_nat (size {variable(measure.subject)}))"
    return f"(tally {variable(measure.subject)} {string(measure.token)})"
