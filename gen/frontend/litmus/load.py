"""Reads a whole litmus test, and gives its names their meaning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Literal, cast

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError, suggestion
from gen.base.source import Source
from gen.frontend.litmus import syntax as c
from gen.frontend.litmus.lowering import Lowering
from gen.frontend.litmus.statements import ThreadParser, starts_thread
from gen.frontend.litmus.states import final_section, initial_state
from gen.frontend.litmus.tokens import Misread, Tokens
from gen.ir.flat.code import Code, Return
from gen.ir.flat.subject import STRIDE, Condition, Observed, Root, Subject
from gen.ir.flat.values import Term, Unknown, Value

MAX_THREADS = 64
MAX_CELLS = 1024


def read_litmus(source: Source) -> Subject:
    """Raises `InputError` with all that is wrong."""
    diagnostics = Diagnostics()
    tokens = Tokens(source, diagnostics)
    initial, threads, final = list[c.Initialiser](), list[c.Thread](), c.Final()
    with suppress(Misread):
        initial = initial_state(tokens)
        while starts_thread(tokens):
            if len(threads) == MAX_THREADS:
                tokens.fail(tokens.peek().span, f"more threads than the limit of {MAX_THREADS}")
            threads.append(ThreadParser(tokens).thread())
        if not threads:
            tokens.unexpected("a thread, such as `P0 (atomic_int* x) { ... }`")
        final = final_section(tokens)
    if not threads:
        diagnostics.raise_errors()
    subject = _Test(initial, threads, final, diagnostics).subject(tokens.test_name, source)
    diagnostics.raise_errors()
    return subject


class _Test:
    def __init__(
        self,
        initial: list[c.Initialiser],
        threads: list[c.Thread],
        final: c.Final,
        diagnostics: Diagnostics,
    ) -> None:
        self._final, self._diagnostics = final, diagnostics
        self._constants: set[int] = set()
        self._sizes: dict[str, int] = {}
        self._addresses: dict[str, int] = {}
        self._threads: dict[int, c.Thread] = {}
        for thread in sorted(threads, key=lambda thread: thread.number):
            if (first := self._threads.setdefault(thread.number, thread)) is not thread:
                message = f"P{thread.number} is already defined at line {first.span.line}"
                diagnostics.error(thread.span, message)
        for item in initial:
            for place in (item.place, *item.values):
                size = len(item.values) if place is item.place else 1
                if isinstance(place, c.Place) and place.thread is None:
                    self._declare(place.name, size + (place.index or 0), place)
        for thread in threads:
            for name in thread.parameters:
                self._declare(name, 1, thread)

        self._memory: dict[int, int] = {}
        registers = self._initialise(initial)
        self._lowerings = {
            number: Lowering(thread, self._addresses, registers[number], diagnostics)
            for number, thread in self._threads.items()
        }
        # Threads with the same code return the same registers, so that they stay symmetric.
        results: dict[object, list[Value]] = {}
        self._results = {
            number: results.setdefault(tuple(lowering.out.instructions), [])
            for number, lowering in self._lowerings.items()
        }

    def subject(self, name: str, source: Source) -> Subject:
        final = self._final
        shown = [v for place in final.locations for v in self._variables(place)]
        condition = None
        if final.proposition is not None:
            quantifier = cast(Literal["exists", "~exists", "forall"], final.quantifier)
            proposition = self._proposition(final.proposition, shown)
            condition = Condition(quantifier, proposition, final.text)
        kept = None if final.filter is None else self._proposition(final.filter, [])
        names = {
            self._addresses[name] + index: f"{name}[{index}]" if size > 1 else name
            for name, size in self._sizes.items()
            for index in range(size)
        }
        return Subject(
            name,
            source,
            tuple(self._roots()),
            litmus=True,
            shown=tuple(sorted(set(shown), key=lambda v: (v.thread is None, v.thread, v.name))),
            memory={address: self._memory.get(address, 0) for address in names},
            names=names,
            condition=condition,
            filter=kept,
            constants=frozenset(self._constants).union(
                *(lowering.constants for lowering in self._lowerings.values())
            ),
            limits=tuple({limit: None for t in self._lowerings.values() for limit in t.limits}),
            warnings=tuple(dict.fromkeys(self._diagnostics.items)),
        )

    def _declare(self, name: str, size: int, at: c.Node) -> None:
        self._addresses.setdefault(name, (len(self._addresses) + 1) * STRIDE)
        self._sizes[name] = max(size, self._sizes.get(name, 0))
        if sum(self._sizes.values()) > MAX_CELLS:
            raise InputError(Diagnostic(at.span, f"more cells than the limit of {MAX_CELLS}"))

    def _initialise(self, initial: list[c.Initialiser]) -> dict[int, dict[str, int]]:
        registers: dict[int, dict[str, int]] = {number: {} for number in self._threads}
        given: dict[object, c.Initialiser] = {}
        for item in initial:
            place, values = item.place, [self._constant(value) for value in item.values]
            first = given.setdefault((place.thread, place.name, place.index), item)
            if values != (earlier := [self._constant(value) for value in first.values]) and any(
                earlier
            ):
                message = (
                    f"`{place.name}` already has an initial value, at line {first.place.span.line}"
                )
                self._diagnostics.error(place.span, message)
            if place.thread is None:
                self._memory.update(enumerate(values, self._constant(place)))
            elif self._has_thread(place):
                registers[place.thread][place.name] = values[0]
        return registers

    def _has_thread(self, place: c.Place) -> bool:
        if place.thread not in self._threads:
            self._diagnostics.error(place.span, f"there is no thread P{place.thread}")
        return place.thread in self._threads

    def _constant(self, constant: c.Constant) -> int:
        if isinstance(constant, int):
            self._constants.add(constant)
            return constant
        if constant.thread is not None:
            self._diagnostics.error(constant.span, "a register cannot be an initial value")
            return 0
        if constant.name not in self._addresses:
            hint = suggestion(constant.name, self._addresses)
            self._diagnostics.warning(constant.span, f"no thread uses `{constant.name}`{hint}")
            self._declare(constant.name, 1, constant)
        if (constant.index or 0) >= self._sizes[constant.name]:
            self._diagnostics.error(constant.span, f"this index is outside `{constant.name}`")
        return self._addresses[constant.name] + (constant.index or 0)

    def _variables(self, place: c.Place) -> list[Observed]:
        """An array gives all its cells. As in herd7, a register that is never set holds 0."""
        if place.thread is None:
            address, size = self._constant(place), self._sizes[place.name]
            if size == 1:
                return [Observed(place.name, None, address)]
            base = self._addresses[place.name]
            indices = range(size) if place.index is None else [place.index]
            return [Observed(f"{place.name}[{i}]", None, base + i) for i in indices]
        if not self._has_thread(place):
            return [Observed(place.name, None, 0)]
        lowering, results = self._lowerings[place.thread], self._results[place.thread]
        value: Value = 0
        if place.name in lowering.variables:
            value = Unknown(lowering.register(place.name))
        elif place.name in self._threads[place.thread].parameters:
            value = self._addresses[place.name]
        else:
            hint = suggestion(place.name, lowering.variables)
            message = f"P{place.thread} has no register `{place.name}`, so it counts as 0{hint}"
            self._diagnostics.warning(place.span, message)
        if value not in results:
            results.append(value)
        root = list(self._threads).index(place.thread)
        return [Observed(f"{place.thread}:{place.name}", root, results.index(value))]

    def _proposition(self, proposition: c.Proposition, named: list[Observed]) -> Value:
        match proposition:
            case bool():
                return int(proposition)
            case c.Not(operand):
                return Term("==", self._proposition(operand, named), 0)
            case c.Connective(op, operands):
                return _balanced(op, [self._proposition(operand, named) for operand in operands])
            case c.Equals(place, constants):
                variables, values = self._variables(place), list[Value]()
                named += variables
                for constant in constants:
                    if isinstance(constant, c.Place) and constant.thread is not None:
                        named += self._variables(constant)
                        values.append(Unknown(named[-1]))
                    else:
                        values.append(self._constant(constant))
                if len(values) != len(variables):
                    self._diagnostics.error(place.span, f"this has {len(variables)} cells")
                pairs = zip(variables, values, strict=False)
                return _balanced("and", [Term("==", Unknown(v), value) for v, value in pairs])

    def _roots(self) -> Iterator[Root]:
        codes: dict[object, Code] = {}
        for number, lowering in self._lowerings.items():
            out = lowering.out
            out.emit(Return(tuple(self._results[number])), self._threads[number].span)
            code = codes.setdefault(tuple(out.instructions), out.code())
            yield Root(f"P{number}", code, 0, tuple(out.spans))


def _balanced(op: str, parts: Sequence[Value]) -> Value:
    """A shallow term, however many the parts."""
    half = len(parts) // 2
    return Term(op, _balanced(op, parts[:half]), _balanced(op, parts[half:])) if half else parts[0]
