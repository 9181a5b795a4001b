"""From an annotated source file, or a file of contracts, to a `.tied` program."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import PurePath
from typing import Any

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.reading import read_source
from gen.base.source import Source, Span
from gen.frontend.annotated import catalogue, compilers, spellings
from gen.frontend.annotated.assumptions import assumptions
from gen.frontend.annotated.contracts import comments
from gen.frontend.annotated.contracts.comments import Annotated, Contract, Item
from gen.frontend.annotated.contracts.terms import Terms, unnamed
from gen.frontend.annotated.functions import Lowered, Lowering, identifier
from gen.frontend.annotated.layouts import PAYLOAD, Layout
from gen.frontend.annotated.lower.context import Context
from gen.frontend.annotated.lower.operands import Shared
from gen.frontend.annotated.lower.payloads import MOVES
from gen.frontend.annotated.lower.threads import LASTING
from gen.frontend.annotated.lower.values import Needed, Revised
from gen.frontend.annotated.text import Listing, Name, Row
from gen.frontend.llvm.linking import Link, Linker
from gen.frontend.llvm.places import Places
from gen.frontend.tied.load import Draft
from gen.frontend.tied.syntax import surface as s
from gen.ir.expr import Var, show
from gen.ir.legend import Legend
from gen.ir.limits import lift_python_limits
from gen.ir.program import MAIN

CONTRACTS = ".contracts"


def read_annotated(path: str, named_at: Span | None = None) -> Draft:
    """Its spans lie in the user's files."""
    lift_python_limits()
    first = source = read_source(path, named_at)
    annotated = Annotated()
    if PurePath(path).suffix.lower() == CONTRACTS:
        quoted, annotated = comments.from_file(first)
        code = os.path.join(os.path.dirname(path), quoted.text.strip().strip('"'))
        source = read_source(os.path.normpath(code), quoted.span)
    suffix = PurePath(source.path).suffix.lower()
    if suffix not in (".rs", ".c"):
        raise InputError(Diagnostic(first.span(), "only a `.rs` or a `.c` file can have contracts"))
    annotated.extend(comments.from_comments(source, rust=suffix == ".rs"))
    compiled = (
        compilers.from_rust(source, annotated.contracts)
        if suffix == ".rs"
        else compilers.from_c(source)
    )
    context = Context(
        Linker([compiled.module], str), Places(source, compiled.dialect), compiled.dialect
    )
    others = [x for x in map(context.places.source, compiled.files) if x is not source]
    for other in others:
        annotated.extend(comments.from_comments(other, rust=suffix == ".rs"))
    program = _Program(context, annotated, source)
    listing = program.listing()
    lasting = bool(context.statics) or LASTING in context.trusted
    draft = Draft.read(listing.source(f"{path} (lowered)"))
    return Draft(
        first,
        _moved(draft.declarations, listing),
        _moved(draft.errors, listing),
        lowered=draft.source,
        included=tuple(x for x in (source, *others) if x is not first),
        assumptions=tuple(assumptions(compiled, context, program.specialised)),
        legend=Legend(spellings.cells(program.structures), program.spellings, lasting),
    )


@dataclass
class _Program:
    context: Context
    annotated: Annotated
    source: Source
    specialised: list[str] = field(default_factory=list)  # those without an opaque instance
    structures: Sequence[Layout] = ()
    spellings: dict[str, dict[str, str]] = field(default_factory=dict)  # see `Legend`
    _contracts: dict[Link, Contract] = field(default_factory=dict)
    _names: dict[Link, Name] = field(default_factory=dict)  # of those that are to be lowered

    def listing(self) -> Listing:
        roots = self._roots()
        structures = self.structures = catalogue.structures(self.context, self._contracts)
        constants = [x.words[0].text.strip() for x in self.annotated.declarations if x.words]
        lowering = Lowering(self.context, self._callee, self.annotated.notes, structures, constants)
        lowered: dict[Link, Lowered] = {}
        for link in roots:
            self._callee(link)
        while pending := [link for link in self._names if link not in lowered]:
            try:
                lowered[pending[0]] = lowering.function(
                    pending[0], self._contracts[pending[0]], self._names[pending[0]]
                )
            except Needed as needed:
                self.context.needed.add(needed.key)
            except Revised:
                lowered = {}
            except Shared as shared:
                self.context.statics.setdefault(pending[0], []).append(shared.static)
                lowered = {}
        used = {note for function in lowered.values() for note in function.used}
        if idle := next((note.item for note in self.annotated.notes if note not in used), None):
            message = f"this `{idle.kind}` is for no code that `main` or a contract covers"
            raise InputError(Diagnostic(idle.keyword.span, message))
        listing, distinct = Listing(), self._distinct(lowered)
        for item in self.annotated.declarations:
            listing.add(_declaration(item, structures), show)
        titles = {name.text: self._title(link) for link, name in self._names.items()}
        for link in distinct:
            function, names = lowered[link], dict[str, Var]()
            printer = function.printer(names)
            for row in [(0, [], function.contract.span), *function.rows]:
                listing.add(row, printer)
            own = spellings.spellings(function.variables, names)
            self.spellings[self._names[link].text] = titles | own
        return listing

    def _roots(self) -> list[Link]:
        context, roots = self.context, []
        contracts = list(self.annotated.contracts)
        main = Contract(MAIN, self.source.span(), [])
        if not any(x.name == MAIN for x in contracts) and (
            found := catalogue.instances(context, main)
        ):
            place = context.place(found[0])
            contracts.append(replace(main, span=place.source.span(place.line)) if place else main)
        if "llvm.global_ctors" in context.linker.modules[0].linkages:
            raise InputError(Diagnostic(self.source.span(), "a proof cannot cover a constructor"))
        if not contracts:
            note = "a contract is a comment such as `//@ requires ...` above a function"
            raise InputError(
                Diagnostic(self.source.span(), "there is no contract and no `main`", notes=(note,))
            )
        for contract in contracts:
            links = catalogue.require_instances(context, contract)
            if other := next((self._contracts[x] for x in links if x in self._contracts), None):
                raise InputError(
                    Diagnostic(
                        contract.span, f"this function already has a contract, at {other.span}"
                    )
                )
            self._contracts |= dict.fromkeys(links, contract)
            opaque = [x for x in links if PAYLOAD in context.subprogram(x).text("name")]
            context.trusted |= {"payload"} if opaque else set()
            if not opaque and "<" in context.subprogram(links[0]).text("name"):
                self.specialised.append(self._title(links[0]))
            roots += (
                sorted(opaque, key=lambda x: len(context.subprogram(x).text("name")))[:1] or links
            )
        return roots

    def _title(self, link: Link) -> str:
        return "::".join(
            filter(None, [catalogue.owner(self.context, link), self._contracts[link].name])
        )

    def _callee(self, link: Link) -> Name | None:
        if link not in self._contracts:
            return None
        return self._names.setdefault(link, Name(self._title(link)))

    def _distinct(self, lowered: dict[Link, Lowered]) -> list[Link]:
        """Instances that lower to the same code are one function, and one proof."""
        order = list(dict.fromkeys(self._contracts.values()))
        groups = [[x for x in lowered if self._contracts[x] is contract] for contract in order]
        while True:
            taken: set[str] = set()
            for group in groups:
                name = identifier(self._title(group[0]), taken)
                for link in group:
                    self._names[link].text = name
            finer: list[list[Link]] = []
            for group in groups:
                finer += _alike(group, lowered)
            if len(finer) == len(groups):
                return [group[0] for group in groups]
            groups = finer


def _alike(links: Sequence[Link], lowered: dict[Link, Lowered]) -> list[list[Link]]:
    """An instance joins an earlier one that differs at most by more demands on the proof."""
    groups: list[list[Link]] = []
    for link in links:
        text, bare = _text(lowered[link], True), _text(lowered[link], False)
        firsts = ((group, lowered[group[0]]) for group in groups)
        same = (
            g
            for g, first in firsts
            if _text(first, True) == text or text == bare == _text(first, False)
        )
        if (group := next(same, None)) is None:
            groups.append(group := [])
        group.append(link)
    return groups


def _text(function: Lowered, with_payload: bool) -> list[str]:
    listing, printer = Listing(), function.printer({}, anonymous=True)
    for row in function.rows:
        if with_payload or MOVES not in row[1]:
            listing.add(row, printer)
    return listing.text


def _declaration(item: Item, structures: Sequence[Layout]) -> Row:
    terms = Terms(lambda _: None, unnamed, structures)
    words = [*item.words[:1], *terms.translate(item.words[1:], binding=item.kind != "const")]
    return 0, [item.kind, *words], item.keyword.span


def _moved(written: Any, listing: Listing) -> Any:
    """With each span in the lowered text replaced by its origin."""
    if isinstance(written, Span):
        return listing.origin(written)
    if isinstance(written, tuple):
        return tuple(_moved(part, listing) for part in written)
    if isinstance(written, s.Assert):
        written = replace(written, fault=listing.faults.get(written.span.line, ""))
    if isinstance(written, s.Have):
        written = replace(written, subject=listing.faults.get(written.span.line, written.subject))
    if is_dataclass(written) and not isinstance(written, type):
        return replace(
            written, **{x.name: _moved(getattr(written, x.name), listing) for x in fields(written)}
        )
    return written
