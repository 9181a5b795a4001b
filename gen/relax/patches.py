"""Changing orderings in the text of a file, in the spelling that it uses."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gen.base.source import Source, Span
from gen.ir.operations import Mode, Opcode

_MODES = (Mode.SC, Mode.ACQREL, Mode.ACQ, Mode.REL, Mode.RLX)
_SPELLINGS = [
    dict(zip(_MODES, words.split(), strict=True))
    for words in (
        "seq_cst acq_rel acquire release relaxed",
        "SEQ_CST ACQ_REL ACQUIRE RELEASE RELAXED",
        "SeqCst AcqRel Acquire Release Relaxed",
        "sc acqrel acq rel rlx",
    )
]
_WORD = re.compile(
    rf"(?<![A-Za-z])({'|'.join(w for s in _SPELLINGS for w in s.values())})(?![A-Za-z])"
)
_CALL = re.compile(r"[\w:.\s]*\(")
_OP = re.compile(r"""\bop["']?\s*:\s*["']?([\w:]+(?:\((?:[^()]|\([^()]*\))*\))?)""")
_COMMENTS = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)


@dataclass(frozen=True, order=True)
class Patch:
    start: int
    end: int
    text: str


def call_patches(span: Span, old: Opcode, new: Opcode | None) -> list[Patch] | None:
    """None if the call that starts at `span` does not spell its orderings out."""
    text, start = span.source.text, _offset(span.source, span.line, span.column)
    head = _CALL.match(text, start)
    if head is None:
        return None
    end, depth = head.end(), 1
    while depth and end < len(text):
        end, depth = end + 1, depth + (text[end] == "(") - (text[end] == ")")
    if new is None:
        return [_removal(span.source, start, end)]
    in_name = span.source.path.endswith(".tied")
    return _respelled(text, *((start, head.end()) if in_name else (head.end(), end)), old, new)


def operation_patches(span: Span, old: Opcode, new: Opcode) -> list[Patch] | None:
    """For the `op` of the operation that is declared at `span`."""
    text = span.source.text
    found = _OP.search(text, _offset(span.source, span.line, span.column))
    return _respelled(text, *found.span(1), old, new) if found else None


def patched(source: Source, patches: Iterable[Patch]) -> Source:
    text = source.text
    for patch in sorted(set(patches), reverse=True):
        text = text[: patch.start] + patch.text + text[patch.end :]
    return Source(source.path, text)


def diff(old: Source, new: Source) -> str:
    """With the line ends of the file on disk, or `patch` would refuse it."""
    file = Path(old.path)
    end = "\r\n" if file.is_file() and b"\r\n" in file.read_bytes() else "\n"
    before, after = (re.findall(r"[^\n]*\n|[^\n]+", x.text.replace("\n", end)) for x in (old, new))
    lines = difflib.unified_diff(before, after, old.path, new.path)
    return "".join(x if x.endswith("\n") else f"{x}\n\\ No newline at end of file\n" for x in lines)


def _offset(source: Source, line: int, column: int) -> int:
    return sum(len(text) + 1 for text in source.lines[: line - 1]) + column - 1


def _respelled(text: str, start: int, end: int, old: Opcode, new: Opcode) -> list[Patch] | None:
    words = list(_WORD.finditer(text, start, end))[-len(old.stated) :]
    if len(words) < len(old.stated):
        return None
    patches = []
    for word, was, mode in zip(words, old.stated, new.stated, strict=True):
        spelling = next((s for s in _SPELLINGS if s[was] == word[0]), None)
        if spelling is None:
            return None
        patches.append(Patch(*word.span(), spelling[mode]))
    return patches


def _removal(source: Source, start: int, end: int) -> Patch:
    """A statement of its own goes, with its line; any other fence becomes a no-op."""
    text = source.text
    before = _COMMENTS.sub("", text[:start]).rstrip()
    after = re.compile(r"\s*;[ \t]*").match(text, end)
    if not after or not re.search(r"([;{(}]|\bin)$", before[-8:]):
        return Patch(start, end, "(void)0" if source.path.endswith((".c", ".h")) else "()")
    line = text.rfind("\n", 0, start) + 1
    if text[line:start].strip() or not text.startswith("\n", after.end()):
        return Patch(start, after.end(), "")
    return Patch(line, after.end() + 1, "")
