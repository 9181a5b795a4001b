"""Reading annotations: from the comments of a source file, or from a file of their own."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from gen.base.diagnostics import Diagnostic, InputError, suggestion
from gen.base.source import Source, Span
from gen.frontend.annotated.text import Quoted

DECLARATIONS = ("pred", "protocol", "const")
CLAUSES = ("given", "requires", "reads", "ensures", "may_panic")
STEPS = ("have", "ghost", "let", "begin_atomic", "end_atomic")
"""Statements of the proof. The code gets no other, so an annotation cannot change what it does."""
_MODIFIERS = ("with", "as", "at")
_IN_BODIES = (*STEPS, "invariant", *_MODIFIERS)
_IN_CONTRACTS = (*CLAUSES, "invariant", "before", "ghost", "have", "at")
_KEYWORDS = (*DECLARATIONS, *_IN_CONTRACTS, *_IN_BODIES)
_COMMANDS = r"\b(return|break|continue|loop|while|for|in|let|assert)\b"
_PURE = rf"(?:(?!{_COMMANDS})[\w .+*/%&>,)\[\]-]|(?<!\w )\()+"  # no call, jump or assignment
_SHAPES = {  # of those whose words become code, with a space between any two
    "begin_atomic": _PURE,
    "end_atomic": _PURE,
    "ghost": rf"[\w. ]+ \( {_PURE}(?: with \( (?:\w+ = {_PURE})+)?",
    "let": rf"ghost \w+ = {_PURE}",
    "at": _PURE,
    "as": r"\w+(?: \. \w+)?",
}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}

_NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\br(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.[^'\n]*|[^'\\\n])'""", re.S
)
_WORD = re.compile(
    r'(\s*)(//.*|/\*[\s\S]*?(?:\*/|$)|"[^"\n]*"|\w+(?:::\w+)*|\|->|->|\.\.|[=!<>:]=|&&|\|\||<<|>>|\S)'
)
_RUST_HEADER = re.compile(
    r"(?:\s|#\[[^\n]*\]|pub\b(?:\s*\([^)]*\))?|const\b|unsafe\b|extern\b)*fn\s+(\w+)"
)
_C_HEADER = re.compile(r"(?:__attribute__\s*\(\(.*?\)\)|[^;{}()=#])*?\b(?!__attribute__)(\w+)\s*\(")


@dataclass
class Item:
    """A keyword, and the words up to the next one."""

    keyword: Quoted
    words: list[Quoted] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.keyword.text.strip()

    @property
    def binders(self) -> list[str]:
        """The names that its `exists` and `given` declare, and their sorts."""
        text = "".join(word.text for word in (self.keyword, *self.words))
        return re.findall(r"\w+", " ".join(re.findall(r"(?:exists|∃|given)([^.]*)", text)))


@dataclass(eq=False)
class Contract:
    name: str
    span: Span
    clauses: list[Item]
    position: int | None = None  # of the name in the text; None in a file of contracts
    owner: str = ""  # there, the type as it is written before `::`


@dataclass(eq=False)
class Note:
    """An annotation inside a function. It is for the first code at or after its line."""

    item: Item
    line: int
    last: int  # the line on which that statement ends
    opened: int  # that on which the closure or the function around it starts


@dataclass
class Annotated:
    declarations: list[Item] = field(default_factory=list)
    contracts: list[Contract] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def extend(self, other: Annotated) -> None:
        self.declarations += other.declarations
        self.contracts += other.contracts
        self.notes += other.notes


def code_of(source: Source) -> str:
    """Its text with blanks for comments and literals."""
    return _NOT_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), source.text)


def from_comments(source: Source, rust: bool) -> Annotated:
    found, code, reader = Annotated(), code_of(source), _Reader(source)
    for start, end, words in reader.groups(code):
        items = _items(words, _KEYWORDS)
        found.declarations += (item for item in items if item.kind in DECLARATIONS)
        items = [item for item in items if item.kind not in DECLARATIONS]
        trailing = bool(code[code.rfind("\n", 0, start) + 1 : start].strip())
        header = (_RUST_HEADER if rust else _C_HEADER).match(code, end)
        outside = code.count("{", 0, start) == code.count("}", 0, start)
        if items and header and (rust or outside) and not trailing:
            _require(items, _IN_CONTRACTS, "a function's contract")
            name = reader.span(*header.span(1))
            found.contracts.append(Contract(header[1], name, items, header.start(1)))
        elif items:
            _require(items, () if outside else ("requires", "ensures", *_IN_BODIES), "this place")
            following = len(code[end:]) - len(code[end:].lstrip())
            line = reader.span(start if trailing else end + following, end).line
            rest = start if trailing else end
            stop = re.compile(r"[;{]|$").search(code, rest)
            last = line if trailing or not stop else reader.span(stop.start(), stop.end()).line
            opened = reader.span(*[_function_start(code, start)] * 2).line if rust else 0
            found.notes += (Note(item, line, last, opened) for item in items)
    return found


def enclosing(code: str, position: int) -> int:
    """Where the innermost brace around it opens, or 0."""
    depth = 0
    for index in range(position - 1, 0, -1):
        depth += (code[index] == "}") - (code[index] == "{")
        if depth < 0:
            return index
    return 0


def _function_start(code: str, position: int) -> int:
    while position := enclosing(code, position):
        if header := re.search(r"\bfn\b[^{}]*$|\|\s*(->[^{};]*)?$", code[:position]):
            return header.start()
    return 0


def from_file(source: Source) -> tuple[Quoted, Annotated]:
    """With the path of the code, in its quotes."""
    items = _items(_Reader(source).words(0, len(source.text)), ("source", "fn", *_KEYWORDS))
    if not items or items[0].kind != "source" or len(items[0].words) != 1:
        raise _error(source.span(), 'a file of contracts starts with `source "PATH"`')
    found = Annotated()
    for item in items[1:]:
        if item.kind in DECLARATIONS:
            found.declarations.append(item)
        elif item.kind == "fn" and item.words:
            owner, _, name = "".join(word.text.strip() for word in item.words).rpartition("::")
            span = item.words[0].span.through(item.words[-1].span)
            found.contracts.append(Contract(name, span, [], owner=owner))
        else:
            _require([item], _IN_CONTRACTS if found.contracts else (), "this place")
            found.contracts[-1].clauses.append(item)
    return items[0].words[0], found


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._starts = list(accumulate((len(line) + 1 for line in source.lines), initial=0))

    def span(self, start: int, end: int) -> Span:
        line = min(bisect_right(self._starts, start), len(self._source.lines))
        return self._source.span(line, start - self._starts[line - 1] + 1, end - start)

    def words(self, start: int, end: int) -> Iterator[Quoted]:
        """Each has a space before it if it had any."""
        for found in _WORD.finditer(self._source.text, start, end):
            if not found[2].startswith(("//", "/*")):
                spaced = bool(found[1]) or found.start() == start
                yield Quoted(" " * spaced + found[2], self.span(*found.span(2)))

    def groups(self, code: str) -> list[tuple[int, int, list[Quoted]]]:
        """The runs of annotations with no code between them, each with its start and end."""
        groups: list[tuple[int, int, list[Quoted]]] = []
        for found in _NOT_CODE.finditer(self._source.text):
            if found[0].startswith(("//@", "/*@")):
                closing = len(re.findall(r"(?:@?\*/)?$", found[0])[0]) * (found[0][1] == "*")
                start, words = (
                    found.start(),
                    list(self.words(found.start() + 3, found.end() - closing)),
                )
                if groups and not code[code.rfind("\n", 0, groups[-1][0]) + 1 : start].strip():
                    start, _, earlier = groups.pop()
                    words = earlier + words
                groups.append((start, found.end(), words))
        return groups


def _items(words: Iterable[Quoted], keywords: tuple[str, ...]) -> list[Item]:
    items: list[Item] = []
    depth, line = 0, 0
    for word in words:
        text, opens_line, line = word.text.strip(), word.span.line != line, word.span.line
        starts = text in keywords and depth == 0
        if items and starts and text not in (*DECLARATIONS, *CLAUSES):
            continues = text in _MODIFIERS and items[-1].kind in ("protocol", "ghost")
            starts = (opens_line or (text == "with" and items[-1].kind == "as")) and not continues
        if starts:
            items.append(Item(word))
        elif items:
            items[-1].words.append(word)
        else:
            message = f"an annotation cannot start with `{text}`{suggestion(text, keywords)}"
            raise _error(word.span, message)
        depth += (text in "([{") - (text in ")]}")
    for item in items:
        if item.words and item.words[-1].text.strip() == ";":
            item.words.pop()
        _check(item)
    return items


def _check(item: Item) -> None:
    """Its text goes between that of the code, so it must be whole, and hold no command."""
    texts, closers = [word.text.strip() for word in item.words], list[str]()
    if item.kind == "let" and texts[:1] != ["ghost"]:
        raise _error(item.keyword.span, "an annotation can declare only `let ghost`")
    if item.kind == "before" and not (texts[1:] and texts[1] in STEPS and texts[1] != "let"):
        raise _error(item.keyword.span, "expected a function and a step: `before f have A`")
    kind, rest = (texts[1], texts[2:]) if item.kind == "before" else (item.kind, texts)
    for index, (word, text) in enumerate(zip(item.words, texts, strict=True)):
        if text in (";", "{", "}") and item.kind != "protocol":
            raise _error(word.span, f"`{text}` has no place here; an annotation is one statement")
        if kind == "with" and not closers and (index or text != "("):
            raise _error(word.span, "expected one list, as in `with (v = 1)`")
        if text in _BRACKETS:
            closers.append(_BRACKETS[text])
        elif text in _BRACKETS.values() and closers[-1:] != [text]:
            raise _error(word.span, f"this `{text}` closes nothing")
        elif text in _BRACKETS.values():
            closers.pop()
    last = (item.keyword, *item.words)[-1]
    whole = texts and re.fullmatch(r'[\w:]*\w|[)\]}]|".*"', texts[-1])
    if item.kind != "may_panic" and (closers or not whole):
        raise _error(
            last.span, f"the annotation ends too early; expected more after `{last.text.strip()}`"
        )
    if kind in _SHAPES and not re.fullmatch(_SHAPES[kind], " ".join(rest)):
        message = f"`{kind}` takes only names and arithmetic; an annotation cannot run a command"
        raise _error(item.keyword.span, message)


def _require(items: Iterable[Item], allowed: tuple[str, ...], place: str) -> None:
    for item in items:
        if item.kind not in allowed:
            notes = ["a contract stands just above its function"] * (item.kind in CLAUSES)
            raise _error(item.keyword.span, f"`{item.kind}` does not belong in {place}", *notes)


def _error(span: Span, message: str, *notes: str) -> InputError:
    return InputError(Diagnostic(span, message, notes=notes))
