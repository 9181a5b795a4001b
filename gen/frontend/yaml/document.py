"""A YAML file as a tree of texts with positions.

No scalar is given a type, so that `on` and `no` stay names. Aliases and merge keys are
resolved here, under limits.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import yaml

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.source import Source, Span

MAX_DEPTH = 32
MAX_ERRORS = 200
MAX_NODES = 50_000
MAX_CHARACTERS = 1 << 21

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
# YAML 1.1 would break lines at some of these, and editors do not.
_BLANKS = re.compile("[\x0c\x85\xa0\u2028\u2029\u202f\ufeff]")
_INDENT = re.compile(r"[ \t]*(?=[^ \t#])")
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:(str|int|bool|null|map|seq|merge)")
_NULLS = ("", "~", "null", "Null", "NULL")
_TOO_DEEP = f"this is nested deeper than the limit of {MAX_DEPTH}"
_QUOTE_IT = "put a text in quotes if it starts with one of ! & * | > % @ or holds `: `"


@dataclass(frozen=True)
class Scalar:
    span: Span
    text: str
    plain: bool

    def at(self, offset: int) -> Span:
        """Where a character of the text stands, if the text is on one line as it is."""
        span = self.span
        line = span.text.partition("\n")[0]
        start = line.find(self.text, span.column - 1)
        return span if start < 0 else span.source.span(span.line, start + offset + 1)


@dataclass(frozen=True)
class Sequence:
    span: Span
    items: tuple[Node, ...]


@dataclass(frozen=True)
class Entry:
    key: Scalar
    value: Node

    @property
    def span(self) -> Span:
        return self.key.span.through(self.value.span)


@dataclass(frozen=True)
class Table:
    span: Span
    entries: Mapping[str, Entry]


Node = Scalar | Sequence | Table


def is_null(node: Node) -> bool:
    return isinstance(node, Scalar) and node.plain and node.text in _NULLS


class Errors(Diagnostics):
    """Gives up on a file that is nothing like a specification."""

    def error(self, span: Span, message: str, *notes: str) -> None:
        super().error(span, message, *notes)
        if len(self.items) >= MAX_ERRORS:
            super().error(span, f"stopping at the limit of {MAX_ERRORS} errors")
            self.raise_errors()


def read_document(source: Source, diagnostics: Diagnostics) -> Node:
    """Raises `InputError` for what stops the reading, and collects the rest."""
    try:
        return _Composer(source, _events(source), diagnostics).document()
    except InputError as error:
        diagnostics.items += error.diagnostics
        diagnostics.raise_errors()
        raise


def _events(source: Source) -> Iterator[yaml.Event]:
    text = "\n".join(_clean(source, number, line) for number, line in enumerate(source.lines, 1))
    try:
        yield from yaml.parse(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_error(source, error)) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(Diagnostic(source.span(), f"invalid YAML: {error}")) from None


def _clean(source: Source, number: int, line: str) -> str:
    """Turns blanks into spaces, one for one. A tab that indents is left for YAML to judge."""
    if control := _CONTROL.search(line):
        message = f"a YAML file cannot hold the control character U+{ord(control[0]):04X}"
        raise InputError(Diagnostic(source.span(number, control.start() + 1), message))
    line = _BLANKS.sub(" ", line)
    end = indent.end() if (indent := _INDENT.match(line)) else 0
    return line[:end] + line[end:].replace("\t", " ")


def _syntax_error(source: Source, error: yaml.MarkedYAMLError) -> Diagnostic:
    mark = error.problem_mark
    span = source.span(mark.line + 1, mark.column + 1) if mark else source.span()
    if span.line > len(source.lines):
        span = source.span(len(source.lines), len(source.lines[-1]) + 1)
    if re.match(r" *\t", span.text):
        return Diagnostic(span, "YAML does not allow a tab as indentation; use spaces")
    if span.text.startswith("```"):
        return Diagnostic(span, "this is a Markdown code fence, not YAML; remove the line")
    if "nesting depth" in str(error.problem):
        # libyaml looks ahead, and may reach its own limit before the composer reaches ours.
        return Diagnostic(span, _TOO_DEEP)
    notes = []
    if error.context and error.context_mark:
        notes.append(f"{error.context} that starts on line {error.context_mark.line + 1}")
    if re.search(r":\s+[!&*|>%@`]|:\s[^{]*:\s", span.text):
        notes.append(_QUOTE_IT)
    return Diagnostic(span, f"invalid YAML: {error.problem}", notes=tuple(notes))


@dataclass(frozen=True)
class _Anchor:
    node: Node
    nodes: int
    characters: int


@dataclass
class _Composer:
    """`nodes` and `characters` count what has been read, with every alias written out."""

    source: Source
    events: Iterator[yaml.Event]
    diagnostics: Diagnostics
    anchors: dict[str, _Anchor] = field(default_factory=dict)
    nodes: int = 0
    characters: int = 0

    def document(self) -> Node:
        roots = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0)
                if not is_null(node):
                    roots.append(node)
        if len(roots) > 1:
            self.diagnostics.error(roots[1].span, "a specification is a single YAML document")
        return roots[0] if roots else Scalar(self.source.span(), "", plain=True)

    def node(self, event: yaml.NodeEvent, depth: int) -> Node:
        span = self.span(event)
        if depth > MAX_DEPTH:
            raise InputError(Diagnostic(span, _TOO_DEEP))
        if isinstance(event, yaml.AliasEvent):
            return self.alias(str(event.anchor), span)
        tag = getattr(event, "tag", None)
        if tag and not _STANDARD_TAG.fullmatch(tag):
            message = "YAML reads this as a tag, and a specification has none"
            raise InputError(Diagnostic(span, message, notes=(_QUOTE_IT,)))
        nodes, characters = self.nodes, self.characters
        if isinstance(event, yaml.ScalarEvent):
            self.charge(span, 1, len(event.value))
            node: Node = Scalar(span, event.value, plain=not event.style)
        else:
            self.charge(span, 1, 0)
            node = self.collection(event, depth)
        if event.anchor:
            grown = self.nodes - nodes, self.characters - characters
            self.anchors[event.anchor] = _Anchor(node, *grown)
        return node

    def collection(self, start: yaml.NodeEvent, depth: int) -> Node:
        children = []
        while isinstance(event := next(self.events), yaml.NodeEvent):
            children.append(self.node(event, depth + 1))
        # A block ends only where the next thing starts, so its last child is the better end.
        flow = getattr(start, "flow_style", False)
        span = self.span(start).through(self.span(event) if flow else children[-1].span)
        if isinstance(start, yaml.SequenceStartEvent):
            return Sequence(span, tuple(children))
        return Table(span, self.entries(children))

    def entries(self, children: list[Node]) -> dict[str, Entry]:
        own: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Scalar):
                self.diagnostics.error(key.span, "a key must be a name")
            elif key.plain and key.text == "<<":
                for table in value.items if isinstance(value, Sequence) else (value,):
                    if isinstance(table, Table):
                        merged |= {k: e for k, e in table.entries.items() if k not in merged}
                    else:
                        self.diagnostics.error(table.span, "`<<` merges mappings only")
            elif first := own.get(key.text):
                lines = f"on line {first.key.span.line} and again on line {key.span.line}"
                self.diagnostics.error(key.span, f"duplicate key `{key.text}`, {lines}")
            else:
                own[key.text] = Entry(key, value)
        return merged | own

    def alias(self, name: str, span: Span) -> Node:
        if name not in self.anchors:
            message = f"the alias `*{name}` has no complete anchor `&{name}` before it"
            raise InputError(Diagnostic(span, message))
        anchor = self.anchors[name]
        self.charge(span, anchor.nodes, anchor.characters)
        return replace(anchor.node, span=span)

    def charge(self, span: Span, nodes: int, characters: int) -> None:
        self.nodes += nodes
        self.characters += characters
        if self.nodes > MAX_NODES or self.characters > MAX_CHARACTERS:
            limit = f"{MAX_NODES} values or {MAX_CHARACTERS} characters"
            message = f"with its aliases written out, the file passes the limit of {limit}"
            raise InputError(Diagnostic(span, message))

    def span(self, event: yaml.Event) -> Span:
        start, end = event.start_mark, event.end_mark
        assert start is not None and end is not None
        return Span(self.source, start.line + 1, start.column + 1, end.line + 1, end.column + 1)
