"""Names for inferred operations and tokens, taken from the program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from gen.infer.designs.flow import Stage
from gen.infer.designs.operations import Action
from gen.infer.names import unused
from gen.ir.expr import Num, Unary
from gen.ir.operations import Kind

_VERBS = {
    Kind.READ: "load",
    Kind.WRITE: "store",
    Kind.FENCE: "fence",
    Kind.XCHG: "swap",
    Kind.OR: "set",
    Kind.AND: "clear",
    Kind.XOR: "toggle",
    Kind.CAS: "cas",
}


def operation_names(actions: Sequence[Action]) -> dict[Action, str]:
    """What it does to a counter; else its function, if it is the only one there."""
    verbs = {action: _verb(action) for action in actions}
    often, crowded = Counter(verbs.values()), Counter(x for a in actions for x in _functions(a))
    names: dict[Action, str] = {}
    stated = [action.role for action in actions if action.role]
    for action, verb in verbs.items():
        function = min(_functions(action), key=lambda name: crowded[name])
        if often[verb] == 1 and action.kind in (Kind.FAA, Kind.FENCE):
            name = verb
        elif crowded[function] == 1:
            name = function
        else:
            name = (
                verb if often[verb] == 1 and len(_functions(action)) > 1 else f"{function}_{verb}"
            )
        names[action] = action.role or unused(name, [*stated, *names.values()])
    return names


def stage_name(stage: Stage) -> str:
    counts_down = any(_verb(x.action) in ("decrement", "subtract") for x in stage.entries)
    return "last" if stage.final and counts_down else f"in_{_functions(stage.actions[0])[0]}"


def _functions(action: Action) -> list[str]:
    return list(dict.fromkeys(use.history.path.function.name for use in action.uses))


def _verb(action: Action) -> str:
    match action.kind, action.op.operands:
        case Kind.FAA, (Num(1 | -1 as step),):
            return "increment" if step > 0 else "decrement"
        case Kind.FAA, (operand,):
            negative = isinstance(operand, Unary) or (
                isinstance(operand, Num) and operand.value < 0
            )
            return "subtract" if negative else "add"
    return _VERBS.get(action.kind, "update")
