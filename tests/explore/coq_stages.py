"""The explorer's constructions as the stages of `Tied.soundness.examples.constructions`.

Coq numbers its threads, and gives each one more event, its start, at position 0.
"""

from gen.coq.names import listed
from gen.explore.models.graph import members
from gen.ir.flat.code import Effect


def stages(steps):
    """One for the Execute steps before the first Re-Execute step, and one for each of those."""
    numbers = _numbered(steps[0].before, {})
    found = [_stage(steps[0].before, numbers, None, {})]
    for step, graph in zip(steps, [*(s.before for s in steps[1:]), steps[-1].after], strict=True):
        kept = {new[0]: numbers[old[0]] for new, old in step.committed.items()}
        old_numbers, numbers = numbers, _numbered(graph, kept, numbers)
        found.append(_stage(graph, numbers, step, old_numbers))
    return found


def _numbered(graph, kept, earlier=()):
    """A thread has the number of the one that it stands for, or else its earlier one if free."""
    children = [event.child for event in graph.events if event.action is Effect.FORK]
    numbers = {graph.events[0].thread: 0, **kept}
    for child in children:
        if child in earlier and earlier[child] not in numbers.values():
            numbers.setdefault(child, earlier[child])
    for child in children:
        numbers.setdefault(child, max(numbers.values()) + 1)
    return numbers


def _order(graph, step):
    """The determined events, the others of the Re-Execute step, and then those of Execute steps."""
    events, order = graph.events, []
    determined, committed = (step.determined, step.committed) if step else ((), ())
    redone = {event.id for event in step.after.events} if step else ()
    while len(order) < len(events):
        ready = [
            index
            for index, event in enumerate(events)
            if index not in order
            and all(before in order for before in members(event.po))
            and (event.source is None or event.source in order or event.id in committed)
        ]
        order.append(
            min(ready, key=lambda i: (events[i].id not in determined, events[i].id not in redone))
        )
    return [events[index] for index in order]


def _name(numbers, event):
    return f"({numbers[event[0]]}, {event[1] + 1})"


def _cues(graph, numbers, event):
    """A thread starts as soon as it is forked."""
    thread = numbers[event.thread]
    if event.action is Effect.FORK:
        return [f"Takes {thread} {numbers[event.child]}", f"Go {numbers[event.child]}"]
    if event.action is Effect.ALLOC:
        return [f"Takes {thread} {event.address}"]
    if event.source is None:
        return [f"Go {thread}"]
    return [f"Reads {thread} {_name(numbers, graph.events[event.source].id)} ({event.read})"]


def _stage(graph, numbers, step, old_numbers):
    script = ["Go 0", *(cue for e in _order(graph, step) for cue in _cues(graph, numbers, e))]
    mo = [listed(_name(numbers, graph.events[w].id) for w in cell) for cell in graph.mo.values()]
    redone, determined, committed = 0, [], []
    if step:
        events = step.after.events
        redone = 1 + sum(len(_cues(step.after, numbers, event)) for event in events)
        started = {thread for thread, _ in step.determined}
        started |= {event.thread for event in events if event.releases}
        determined = [_name(numbers, e) for e in [*step.determined, *((t, -1) for t in started)]]
        committed = [
            f"({_name(numbers, new)}, {_name(old_numbers, old)})"
            for new, old in step.committed.items()
            if new not in step.determined
        ]
    sets = f"{listed(sorted(determined))} {listed(committed)}"
    return f"(Stage {listed(script)} (Some {listed(mo)}) {redone} {sets})"
