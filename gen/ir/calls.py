"""The call graph of a program."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from gen.ir.commands import Call
from gen.ir.program import Function
from gen.ir.walk import subcommands


def callees(function: Function) -> list[str]:
    """In the order of their first calls."""
    calls = (command for command in subcommands(function.body) if isinstance(command, Call))
    return list(dict.fromkeys(call.function for call in calls))


def groups(functions: Mapping[str, Function], roots: Iterable[str]) -> list[list[str]]:
    """What `roots` reach, in groups of functions that call one another; callees come first."""
    calls = {name: callees(function) for name, function in functions.items()}
    finished = _postorder(roots, calls, set())
    callers: dict[str, list[str]] = {name: [] for name in finished}
    for name in finished:
        for callee in calls[name]:
            callers[callee].append(name)
    seen: set[str] = set()
    found = [_postorder([name], callers, seen) for name in reversed(finished)]
    return [group for group in reversed(found) if group]


def _postorder(
    roots: Iterable[str], edges: Mapping[str, Sequence[str]], seen: set[str]
) -> list[str]:
    finished, path = [], [("", iter(roots))]
    while path:
        target = next((name for name in path[-1][1] if name not in seen), None)
        if target is None:
            finished.append(path.pop()[0])
        else:
            seen.add(target)
            path.append((target, iter(edges[target])))
    return finished[:-1]
