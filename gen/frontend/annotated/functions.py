"""One instance of a function with a contract, as a `.tied` function."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from gen.frontend.annotated.contracts.comments import Contract, Note
from gen.frontend.annotated.contracts.notes import Notes, static
from gen.frontend.annotated.contracts.terms import Spot, Terms, unnamed
from gen.frontend.annotated.layouts import Layout, Leaf, Refused
from gen.frontend.annotated.lower.context import Context, users
from gen.frontend.annotated.lower.control import Runner, refused
from gen.frontend.annotated.lower.operands import initial
from gen.frontend.annotated.lower.paths import Ended, Path, Variables, listed
from gen.frontend.annotated.lower.signatures import Signature
from gen.frontend.annotated.lower.threads import end_main
from gen.frontend.annotated.lower.values import ZERO, Block, Pointer, Undefined
from gen.frontend.annotated.text import Line, Name, Piece, Row, rows
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.syntax.model import Variable
from gen.frontend.tied.resolve.primitives import is_primitive
from gen.frontend.tied.syntax.lexer import grammar
from gen.ir.expr import Expr, Var, show, substitute, variables
from gen.ir.program import MAIN, RESULT


@dataclass
class Lowered:
    contract: Contract
    rows: list[Row]
    variables: Variables
    taken: set[str]  # the names that its annotations declare
    used: set[Note]

    def printer(self, names: dict[str, Var], anonymous: bool = False) -> Callable[[Expr], str]:
        """It adds each variable to `names` when it first shows it."""
        taken, hints = {*self.taken, RESULT}, self.variables.hints

        def shown(e: Expr) -> str:
            for number in sorted((x for x in variables(e) - names.keys() if x.isdigit()), key=int):
                names[number] = Var(identifier("x" if anonymous else hints[int(number)], taken))
            return show(substitute(e, names))

        return shown


def identifier(hint: str, taken: set[str]) -> str:
    """A name like the hint that `.tied` allows. It is added to `taken`."""
    stem = re.sub(r"\W+", "_", hint, flags=re.ASCII).strip("_") or "x"
    reserved = {terminal.pattern.value for terminal in grammar().terminals} | {"abort", "join"}
    stem = f"_{stem}" if stem in reserved or stem[0].isdigit() or is_primitive(stem) else stem
    name = next(
        x for n in range(1, len(taken) + 2) if (x := f"{stem}_{n}" if n > 1 else stem) not in taken
    )
    taken.add(name)
    return name


def _keeping(path: Path, statics: Sequence[Link]) -> Line:
    """`main` returns the addresses of its statics, so that they are no leak."""
    cells = (path.blocks[path.statics[link]].real for link in statics)
    return Line(["return cons(", *listed([x.base if x else ZERO for x in cells]), ")"], path.span)


@dataclass
class Lowering:
    context: Context
    callee: Callable[[Link], Name | None]
    notes: Sequence[Note]
    structures: Sequence[Layout]
    constants: Iterable[str]

    def function(self, link: Link, contract: Contract, name: Name) -> Lowered:
        span = users(self.context.place(link), None) or contract.span
        path = Path(Variables(self.context.trusted, name.text == MAIN), span)
        try:
            return self._function(path, link, contract, name)
        except Refused as refusal:
            raise refused(path, refusal) from None

    def _function(self, path: Path, link: Link, contract: Contract, name: Name) -> Lowered:
        span, body, is_main = path.span, path.out, path.variables.is_main
        signature = Signature.of(self.context, link)
        parameters, arguments = signature.enter(path)
        if is_main:
            signature, parameters = replace(signature, parameters=()), []
            arguments = [[Undefined()] * len(values) for values in arguments]
        statics = self.context.statics.get(link, [])
        addresses = self._statics(path, statics, is_main)
        kept = statics if is_main else []
        signature = replace(signature, result=None) if kept else signature
        terms, header = self._contract(path, contract, signature, parameters)
        path.variables.given = [name for name, kind in terms.bound.items() if not kind]
        own = signature.named(parameters)
        notes = Notes(
            self.context,
            self.callee,
            self.notes,
            contract.clauses,
            self.structures,
            terms.bound,
            own,
        )
        notes.entering(path)
        may_panic = any(item.kind == "may_panic" for item in contract.clauses)
        for end, values in Runner(self.context, notes, may_panic).inline(path, link, arguments):
            try:
                notes.calling(end, Name("return"), own)
                if is_main:
                    end_main(end)
                signature.leave(end, values, arguments)
                if kept:
                    end.out[-1] = _keeping(end, kept)
            except Ended:
                pass
            except Refused as refusal:
                raise refused(end, refusal) from None
        if kept:
            header.append((1, [f"ensures {RESULT} |-> ({', '.join('_' * len(kept))})"], span))
        names = listed([*(x for group in parameters for x in group), *addresses])
        listing: list[Row] = [
            (0, ["fn ", name, "(", *names, ")"], contract.span),
            *header,
            (0, ["{"], span),
        ]
        listing += [*rows(body, 1, ("return", None)), (0, ["}"], span)]
        items = [*contract.clauses, *(note.item for note in notes.used)]
        taken = {*self.constants, *notes.bound, *(x for item in items for x in item.binders)}
        return Lowered(contract, listing, path.variables, taken, notes.used)

    def _statics(self, path: Path, statics: list[Link], is_main: bool) -> list[Expr]:
        """`main` allocates them, and the other functions are given their addresses."""
        addresses: list[Expr] = []
        for link in statics:
            variable = link.item
            assert isinstance(variable, Variable)
            node = link.module.metadata[variable.debug].child("var")
            layout, name, real = (
                self.context.layouts.of(node.child("type")),
                node.text("name"),
                None,
            )
            if not is_main:
                addresses.append(address := path.variable(name, Leaf.address(layout, True)))
                path.variables.call(address, name)
                path.variables.addresses.add(address.name)
                real = Pointer(address, layout)
            block = Block(
                "static", variable.type.size, layout=layout, name=name, named=True, real=real
            )
            path.statics[link] = path.allocate(block)
        for link in statics if is_main else ():
            path.change(path.statics[link], pieces=initial(self.context, path, link))
        return addresses

    def _contract(
        self,
        path: Path,
        contract: Contract,
        signature: Signature,
        parameters: Sequence[Sequence[Var]],
    ) -> tuple[Terms, list[Row]]:
        spots = {
            passed.name: Spot(passed.layout, passed.name, cell=values.__getitem__)
            for passed, values in zip(signature.parameters, parameters, strict=True)
        }
        lent: dict[Expr, Var] = {}
        given: set[str] = set()

        def read(address: Expr, label: str, leaf: Leaf) -> Expr:
            if any(
                not x.isdigit() and x not in given for x in variables(address)
            ) or label.startswith(RESULT):
                unnamed(address, label, leaf)
            if address not in lent:
                lent[address] = path.variable(label, leaf)
                path.variables.call(lent[address], label)
            return lent[address]

        terms = Terms(
            lambda x: spots.get(x) or static(self.context, path, x), read, self.structures
        )
        header: list[Row] = []
        for item in sorted(contract.clauses, key=lambda item: item.kind != "given"):
            if item.kind in ("given", "requires", "reads"):
                words = terms.translate(item.words, binding=item.kind == "given")
                header.append((1, [item.kind, *words], item.keyword.span))
                given |= set(terms.bound) if item.kind == "given" else set()
                terms.bound = {x: kind for x, kind in terms.bound.items() if x in given}
        opening: list[Piece] = []
        if result := signature.result:
            cells: list[Expr] = [Var(RESULT)]
            if len(result.layout.leaves) > 1:
                cells = [path.variables.new(label) for label in result.layout.labels(RESULT)]
                opening = [" exists ", *listed(cells), f". {RESULT} |-> (", *listed(cells), ")"]
            spots[RESULT] = Spot(result.layout, RESULT, cell=cells.__getitem__)
        promised = [item for item in contract.clauses if item.kind == "ensures"]
        if opening:
            header.append(
                (1, ["ensures", *opening], (promised[0].keyword if promised else contract).span)
            )
        for item in promised:
            words = terms.translate(item.words)
            header.append(
                (2, ["* (", *words, ")"], item.keyword.span)
                if opening
                else (1, ["ensures", *words], item.keyword.span)
            )
        terms.bound = {x: kind for x, kind in terms.bound.items() if x in given}
        lending: list[Row] = [
            (1, ["given ", x, " reads ", at, " |-> ", x], contract.span) for at, x in lent.items()
        ]
        return terms, [*lending, *header]
