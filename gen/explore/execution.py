"""An execution as the user sees it: as text, as JSON and as a picture."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath

from gen import picture
from gen.base.source import Span
from gen.frontend.llvm.places import Place
from gen.picture.model import Edge, Node, Picture, Style

INIT = "init"
MAX_DRAWN = 120


@dataclass(frozen=True)
class Step:
    """An event. `role` is what a finding or a Re-Execute step makes of it."""

    thread: str
    position: int
    label: str
    span: Span
    role: str = ""  # "faulty", "committed" or "determined"
    stack: tuple[Place, ...] = ()  # in compiled code, the calls under way, the innermost first

    @property
    def id(self) -> str:
        return f"{self.thread}:{self.position}"

    @property
    def place(self) -> str:
        return _place(self.span)


@dataclass(frozen=True)
class Stage:
    """Part of a construction: the steps that it takes, and the graph that they give."""

    description: str
    execution: Execution | None


@dataclass(frozen=True)
class Execution:
    title: str
    initial: str  # the initial memory, if there is one
    events: tuple[Step, ...]  # each thread's in program order
    edges: tuple[Edge, ...]  # of po, mo and sw, only the nearest
    construction: tuple[Stage, ...] = ()  # for a cyclic execution of XC20 or YC20
    omitted: int = 0  # the events of libraries that are not among `events`

    def text(self) -> str:
        lines = [*self.table(), *self.stacks()]
        if self.construction:
            lines += ["", "Its construction:"]
        for number, stage in enumerate(self.construction, 1):
            lines.append(f"{number}. {stage.description}")
            lines += [f"   {line}" for line in stage.execution.table()] if stage.execution else []
        return "\n".join(lines)

    def stacks(self) -> Iterator[str]:
        """Those of the faulty events, where they say more than the table."""
        for step in self.events:
            if step.role == "faulty" and len(step.stack) > 1:
                for number, frame in enumerate(step.stack):
                    lead = "called by" if number else f"{step.id} is in"
                    place = "" if frame.library else f" at {_place(frame)}"
                    yield f"  {lead:>{len(step.id) + 6}} {frame.function}{place}"

    def table(self) -> Iterator[str]:
        incoming = _incoming(self.edges)
        rows = [
            (
                _MARKS[step.role] + step.id,
                step.label,
                ", ".join(incoming.get(step.id, ())),
                step.place,
                step.span.text.partition("\n")[0].strip()[:72],
            )
            for step in self.events
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        if self.initial:
            yield f"  {INIT:<{widths[0] - 2 if rows else 0}}  {self.initial}"
        for row in rows:
            cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
            yield "  ".join(cells).rstrip()

    def json(self) -> Mapping[str, object]:
        events = [
            {"id": s.id, "thread": s.thread, "position": s.position, "label": s.label}
            | {"location": str(s.span)}
            | ({"role": s.role} if s.role else {})
            | ({"stack": [_frame(frame) for frame in s.stack]} if s.stack else {})
            for s in self.events
        ]
        found: dict[str, object] = {"initial": self.initial, "events": events}
        compiled = any(step.stack for step in self.events)
        if compiled:
            found["omitted"] = self.omitted
        for relation in ("po", "fork", "rf", "mo", "sw", "race", *["join"] * compiled):
            found[relation] = [[e.source, e.target] for e in self.edges if e.relation == relation]
        if self.construction:
            found["construction"] = [
                {"description": s.description, "execution": (s.execution or self).graph_json()}
                for s in self.construction
            ]
        return found

    def graph_json(self) -> Mapping[str, object]:
        return replace(self, construction=()).json()

    def svg(self) -> str:
        return picture.svg(self.picture())

    def dot(self) -> str:
        return picture.dot(self.picture())

    def picture(self) -> Picture:
        """Of a long execution it keeps each thread's last events, and the faulty ones."""
        lengths = {step.thread: step.position + 1 for step in self.events}
        drawn = sorted(
            self.events, key=lambda s: (s.role != "faulty", lengths[s.thread] - s.position)
        )
        kept = {step.id for step in drawn[:MAX_DRAWN]}
        steps = [step for step in self.events if step.id in kept]
        threads = list(dict.fromkeys(step.thread for step in steps))
        shortened = {step.thread for step in drawn[MAX_DRAWN:]}
        one_file = len({step.span.source.path for step in steps}) == 1

        def place(step: Step) -> str:
            line = f"line {step.span.line}" if one_file else step.place
            return line + f", {step.role}" * (step.role in ("committed", "determined"))

        nodes = [
            Node(s.id, s.label, threads.index(s.thread), f"{s.id}, {place(s)}", _STYLES[s.role])
            for s in steps
        ]
        if self.initial:
            kept.add(INIT)
            label = self.initial if len(self.initial) < 60 else self.initial[:58] + "…"
            nodes.append(Node(INIT, label, None, INIT))
        edges = (
            edge
            for edge in self.edges
            if {edge.source, edge.target} <= kept and (edge.relation, edge.source) != ("mo", INIT)
        )
        headings = tuple(name + " (in part)" * (name in shortened) for name in threads)
        return Picture(self.title, headings, tuple(nodes), tuple(edges))


def _place(span: Span) -> str:
    return f"{PurePath(span.source.path).name}:{span.line}"


def _frame(frame: Place) -> Mapping[str, object]:
    return {"function": frame.function, "location": None if frame.library else str(frame)}


def _incoming(edges: tuple[Edge, ...]) -> dict[str, list[str]]:
    """Leaves out po, and the mo edges that say no more than po, rf or the initial state."""
    read = {(edge.source, edge.target) for edge in edges if edge.relation == "rf"}
    incoming: dict[str, list[str]] = {}
    for edge in edges:
        inside = edge.source.partition(":")[0] in (INIT, edge.target.partition(":")[0])
        news = edge.relation == "mo" and not inside and (edge.source, edge.target) not in read
        if news or edge.relation in ("rf", "sw", "fork", "join"):
            incoming.setdefault(edge.target, []).append(f"{edge.relation} {edge.source}")
    return incoming


_MARKS = {"": "  ", "faulty": "! ", "committed": "C ", "determined": "D "}
_STYLES: Mapping[str, Style] = {
    "": "plain",
    "faulty": "marked",
    "committed": "focus",
    "determined": "focus",
}
