"""The atomics and tokens that a program names and no specification declares."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

from gen.base.diagnostics import Diagnostics, suggestion
from gen.base.source import Span
from gen.frontend.loading import Unbound
from gen.frontend.tied.resolve.primitives import BEGIN_ATOMIC
from gen.frontend.tied.resolve.variables import parts_of
from gen.frontend.tied.syntax import surface as s
from gen.frontend.yaml.components import RESERVED
from gen.ir.expr import TRUE, Var
from gen.ir.operations import GHOST, OPERANDS, Kind, Mode, Op, Opcode, OpcodeError, parse_opcode
from gen.ir.spec import INFERABLE, NAT, Atomic, Component, Operation, Row


@dataclass(frozen=True)
class _Protocol:
    name: str
    atomic: str
    arity: int


def outlines(unbound: Unbound) -> dict[str, Atomic]:
    """The atomics whose operations are to be inferred, with what is known of them."""
    known = unbound.bare.atomics
    found = {name: x for name, x in unbound.bare.spec.atomics.items() if not x.operations}
    parts = [list(parts_of(declaration)) for declaration in unbound.draft.declarations]
    names = list(_atomic_names(parts, known))
    idle = unbound.bare.spec.atomics.keys() - {name.text for name in names}
    for new in names:
        # A name close to that of a written atomic that nothing uses is a slip.
        if new.text not in {*known, *found} and not suggestion(new.text, idle):
            found[new.text] = Atomic(new.text, (), {}, {}, {}, {}, new.span, missing=INFERABLE)
    if (
        not found
        and unbound.bare.spec.source == unbound.draft.source
        and (span := _unexplained(parts, known))
    ):
        name = next(x for n in count(1) if (x := f"shared{n}".removesuffix("1")) not in known)
        found[name] = Atomic(name, (), {}, {}, {}, {}, span, missing=INFERABLE)
    if not found:
        return {}
    diagnostics = Diagnostics()
    for atomic, token, span in _tokens(unbound, parts, found, diagnostics):
        if token in RESERVED:
            diagnostics.error(span, f"`{token}` cannot name a token: {RESERVED[token]}")
        components = dict(found[atomic].components)
        components.setdefault(token, Component(token, False, NAT, span))
        found[atomic] = replace(found[atomic], components=components)
    _add_roles(found, [x for each in parts for x in each], known, diagnostics)
    if "fn" in found:
        diagnostics.error(found["fn"].span, "`fn` cannot name an atomic")
    diagnostics.raise_errors()
    return found


def _add_roles(
    found: dict[str, Atomic],
    parts: Sequence[object],
    known: Mapping[str, Atomic],
    diagnostics: Diagnostics,
) -> None:
    """Those that the program names. What only a written specification can give is an error."""
    written = {name for atomic in known.values() for name in atomic.operations}
    for part in parts:
        if isinstance(part, s.Protocol) and part.named and part.atomic.text in found:
            advice = f"write the operations of `{part.atomic.text}` in a YAML file"
            diagnostics.error(part.named.span, "tokens indexed by a value are not inferred", advice)
        if not (isinstance(part, s.Call) and part.role and (role := _role(part, part.role))):
            continue
        owner = part.role.atomic.text if part.role.atomic else next(iter(found))
        if owner not in found or (role.name in written and not part.role.atomic):
            continue
        if part.instances:
            advice = f"write the operations of `{owner}` in a YAML file"
            diagnostics.error(part.instances[0].span, "ghost parameters are not inferred", advice)
        elif len(found) > 1 and not part.role.atomic:
            diagnostics.error(role.span, f"name the atomic of this role: `{owner}.{role.name}`")
        found[owner] = replace(
            found[owner], operations={role.name: role, **found[owner].operations}
        )


def stand_in(outline: Atomic) -> Atomic:
    """Enough to resolve annotations. An operation that needs no token keeps their handles."""
    span = outline.span
    load = Operation("", Op(Opcode(Kind.READ, Mode.RLX)), {}, (Row(TRUE, {}, span),), span)
    return replace(outline, operations={load.name: load, **outline.operations})


def _role(call: s.Call, role: s.Role) -> Operation | None:
    """Of a role that the program names, only its memory operation is known."""
    with suppress(OpcodeError):
        code = GHOST.code if call.name.text == s.GHOST_STEP else parse_opcode(call.name.text)
        if code is not None:
            op = Op(code, tuple(map(Var, OPERANDS[: code.kind.arity])))
            return Operation(role.operation.text, op, {}, (), role.span, is_role=True)
    return None


def has_unplaced_fence(unbound: Unbound) -> bool:
    calls = (node for node in parts_of(unbound.draft.declarations) if isinstance(node, s.Call))
    return any(not x.arguments and x.name.text.startswith(Kind.FENCE.value) for x in calls)


def _unexplained(
    declarations: Sequence[Sequence[object]], known: Mapping[str, Atomic]
) -> Span | None:
    """An access that no atomic in sight can enable. It may be to one that needs no name."""
    codes = {
        operation.op.code for atomic in known.values() for operation in atomic.operations.values()
    }
    for call in (x for parts in declarations for x in parts if isinstance(x, s.Call)):
        with suppress(OpcodeError):
            if parse_opcode(call.name.text) not in {None, *codes}:
                return call.span
    return None


def _atomic_names(
    declarations: Sequence[Sequence[object]], known: Collection[str]
) -> Iterator[s.Name]:
    parts = [node for each in declarations for node in each]
    declared = [node.atomic for node in parts if isinstance(node, s.Protocol)]
    yield from declared
    usual = {*known, *(name.text for name in declared)}
    for node in parts:
        match node:
            case s.Call(name=s.Name(text=text), arguments=(_, s.Name() as name)):
                if text == BEGIN_ATOMIC and (
                    name.text in usual or not suggestion(name.text, usual)
                ):
                    yield name


def _tokens(
    unbound: Unbound,
    declarations: Sequence[Sequence[object]],
    atomics: Mapping[str, Atomic],
    diagnostics: Diagnostics,
) -> list[tuple[str, str, Span]]:
    """Each with its atomic. The clauses of a protocol settle most; the others go by context."""
    written, bare = unbound.draft.declarations, unbound.bare
    constants = {d.name.text for d in written if isinstance(d, s.Constant | s.Structure)}
    others = {d.name.text for d in written if isinstance(d, s.Predicate | s.Protocol)}
    others |= {*bare.predicates, *bare.protocols, *bare.atomics, *atomics}
    protocols = [
        _Protocol(d.name.text, d.atomic.text, len(d.params))
        for d in written
        if isinstance(d, s.Protocol) and d.atomic.text in atomics
    ]
    found = [(x.name, name, c.span) for x in atomics.values() for name, c in x.components.items()]
    uses: list[tuple[s.Application, set[str]]] = []
    for parts in declarations:
        words = {node.text for node in parts if isinstance(node, s.Name)}
        for node in parts:
            if isinstance(node, s.Protocol) and node.atomic.text in atomics:
                names = parts_of(tuple((c.token, c.condition) for c in node.clauses))
                counted = (x for x in names if isinstance(x, s.Name) and x.text not in constants)
                found += [(node.atomic.text, x.text, x.span) for x in counted]
                found += [
                    (node.atomic.text, x.text, x.span) for x in _free(node, others | constants)
                ]
            elif isinstance(node, s.Application) and node.name.text in atomics:
                labels = (x.label for x in node.arguments if isinstance(x, s.Labelled))
                found += [(node.name.text, label.text, label.span) for label in labels]
            elif isinstance(node, s.Application) and node.name.text not in others:
                uses.append((node, words))
    foreign = {t for x in bare.atomics.values() if x.name not in atomics for t in x.components}
    counts = Counter(use.name.text for use, _ in uses)
    arities = {
        d.name.text: len(d.params) for d in written if isinstance(d, s.Predicate | s.Protocol)
    }
    arities |= {name: len(x.params) for name, x in bare.predicates.items()}
    arities |= {name: len(x.params) for name, x in bare.protocols.items()}
    arities |= {use.name.text: len(use.arguments) for use, _ in uses if counts[use.name.text] > 1}
    named = {token for _, token, _ in found}
    uses = [
        (use, words)
        for use, words in uses
        if use.qualifier or use.name.text not in foreign
        if use.qualifier or use.name.text in {*named, *arities} or not _is_slip(use, arities, words)
    ]
    return _by_context(uses, protocols, found, diagnostics)


def _free(protocol: s.Protocol, declared: Collection[str]) -> Iterator[s.Name]:
    """The names in its resources that can only be counts of tokens."""
    parts = list(parts_of(tuple(clause.resource for clause in protocol.clauses)))
    bound = {x.name.text for x in (*protocol.params, *parts) if isinstance(x, s.Parameter | s.Each)}
    labels = s.Application | s.Field | s.Labelled | s.Parameter
    heads = {id(y) for x in parts if isinstance(x, labels) for y in _heads(x)}
    for name in (x for x in parts if isinstance(x, s.Name) and id(x) not in heads):
        if name.text not in {"_", *bound, *declared} and not suggestion(name.text, bound):
            yield name


def _heads(part: s.Application | s.Field | s.Labelled | s.Parameter) -> Iterator[object]:
    return (getattr(part, key, None) for key in ("name", "label", "sort", "qualifier"))


def _is_slip(use: s.Application, arities: Mapping[str, int], words: Collection[str]) -> bool:
    """Whether a name that occurs once is meant for one a letter away. Resolving reports that."""
    name = use.name.text
    alike = (x for x, arity in arities.items() if arity == len(use.arguments) and x not in words)
    differences = (
        (Counter(name) - Counter(x)) + (Counter(x) - Counter(name))
        for x in alike
        if suggestion(name, [x])
    )
    return any(difference.total() <= 2 for difference in differences)


def _by_context(
    uses: Sequence[tuple[s.Application, set[str]]],
    protocols: Sequence[_Protocol],
    found: list[tuple[str, str, Span]],
    diagnostics: Diagnostics,
) -> list[tuple[str, str, Span]]:
    def owners(use: s.Application, words: set[str]) -> set[str]:
        if use.qualifier:
            return {p.atomic for p in protocols if p.name == use.qualifier.text}
        arity = len(use.arguments)
        fitting = [p for p in protocols if arity in (p.arity, 1)]
        exact = [p for p in fitting if arity == p.arity or p.name in words] or fitting
        tokens = {atomic for atomic, token, _ in found if token in words}
        near = [p for p in exact if {p.name, p.atomic} & words or p.atomic in tokens]
        return {p.atomic for p in near or exact}

    while True:
        settled = {token for _, token, _ in found}
        pending = [(use, owners(use, words)) for use, words in uses]
        fresh = (
            (min(atomics), use.name.text, use.name.span)
            for use, atomics in pending
            if len(atomics) == 1
            if use.name.text not in settled
            or (use.qualifier and all(x[:2] != (min(atomics), use.name.text) for x in found))
        )
        if (token := next(fresh, None)) is None:
            break
        found.append(token)
    for use, atomics in pending:
        if atomics and use.name.text not in settled:
            settled.add(name := use.name.text)
            choices = " or ".join(
                f"`{p.name}.{name}(...)`" for p in protocols if p.atomic in atomics
            )
            message = f"cannot tell which protocol `{name}` is a token of; write {choices} once"
            diagnostics.error(use.span, message)
    return found
