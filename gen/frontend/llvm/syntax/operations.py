"""Parsing operands and the operations on them."""

from __future__ import annotations

import struct

from gen.frontend.llvm.syntax import types
from gen.frontend.llvm.syntax.cursor import Cursor, Unreadable, starts_type, unescape, unquote
from gen.frontend.llvm.syntax.model import (
    Aggregate,
    Assembly,
    Blank,
    Local,
    Number,
    Operand,
    Operation,
    Symbol,
    Text,
)
from gen.frontend.llvm.syntax.types import POINTER, VOID, Type

BINARY = frozenset(
    {"add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor"}
    | {"fadd", "fsub", "fmul", "fdiv", "frem"}
)
CASTS = frozenset(
    {"trunc", "zext", "sext", "ptrtoint", "ptrtoaddr", "inttoptr", "bitcast"}
    | {"fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp"}
)
_ORDERINGS = ("unordered", "monotonic", "acquire", "release", "acq_rel", "seq_cst")
_WORDS = {"null": 0, "false": 0, "true": 1, "none": 0}
_CONSTANTS = frozenset(
    {*_WORDS, *BINARY, *CASTS, "undef", "poison", "zeroinitializer", "getelementptr", "splat"}
)
_BOOL = types.integer(1)


def typed(cursor: Cursor) -> Operand:
    return operand(cursor, cursor.type())


def operand(cursor: Cursor, kind: Type) -> Operand:
    token = cursor.take()
    first = token[0]
    if first == "%":
        return Local(kind, unquote(token[1:]))
    if first == "@":
        return Symbol(unquote(token[1:]))
    if first in "-0123456789":
        number = _float(token, kind.bits) if kind.kind == "float" else int(token)
        return Number(kind, number % (1 << kind.bits))
    if token in _WORDS:
        return Number(kind, _WORDS[token])
    if token in ("undef", "poison", "zeroinitializer"):
        return Blank(kind, token == "zeroinitializer")
    if token.startswith('c"'):
        return Text(kind, unescape(token[2:-1]))
    if first in "[{<":
        packed = first == "<" and cursor.accept("{")
        closing = "}" if packed else "]}>"["[{<".index(first)]
        members = tuple(typed(cursor) for _ in cursor.items(closing))
        if packed:
            cursor.expect(">")
        return Aggregate(kind, members)
    return _expression(cursor, token, kind)


def _expression(cursor: Cursor, opcode: str, kind: Type) -> Operand:
    if opcode not in _CONSTANTS:
        raise Unreadable
    while not cursor.accept("("):
        if cursor.take() == "inrange":
            cursor.skip()
    if opcode in BINARY or opcode == "splat":
        operands = tuple(typed(cursor) for _ in cursor.items(")"))
        if opcode == "splat":
            return Aggregate(kind, operands * kind.count)
        return Operation(opcode, kind, operands)
    inner = _operation(cursor, opcode)
    cursor.expect(")")
    return inner


def _float(token: str, bits: int) -> int:
    if token[:3] in ("0xK", "0xH", "0xR"):
        return int(token[3:], 16)
    if token[:3] == "0xL":
        return int(token[19:] + token[3:19], 16)
    double = bytes.fromhex(token[2:].zfill(16)) if token[:2] == "0x" else None
    value = float(token) if double is None else struct.unpack(">d", double)[0]
    return int.from_bytes(struct.pack(">f", value) if bits == 32 else double or _double(value))


def _double(value: float) -> bytes:
    return struct.pack(">d", value)


def operation(cursor: Cursor) -> Operation:
    """One that the model lacks has only its opcode."""
    opcode = cursor.take()
    if opcode in ("tail", "musttail", "notail"):
        opcode = cursor.take()
    try:
        return _operation(cursor, opcode)
    except Unreadable:
        return Operation("unknown", words=(opcode,))


def _operation(cursor: Cursor, opcode: str) -> Operation:
    if opcode in ("call", "invoke"):
        return _call(cursor, opcode == "invoke")
    if opcode == "unreachable":
        return Operation(opcode)
    if opcode == "fence":
        return _atomic(cursor, Operation(opcode))
    if opcode == "br" and cursor.peek() == "label":
        return Operation(opcode, labels=(cursor.label(),))
    words = tuple(cursor.words())
    kind = cursor.type()
    match opcode:
        case "alloca":
            counted = cursor.accept(",") and cursor.peek() != "align"
            return Operation(opcode, POINTER, (typed(cursor),) if counted else (), element=kind)
        case "load":
            return _atomic(cursor, Operation(opcode, kind, _more(cursor)))
        case "getelementptr":
            operands = _more(cursor)
            if any(index.type.kind == "vector" for index in operands):
                raise Unreadable
            return Operation(opcode, POINTER, operands, element=kind)
        case "phi":
            values, labels = [], []
            while cursor.accept("["):
                values.append(operand(cursor, kind))
                cursor.expect(",")
                labels.append(cursor.name())
                cursor.expect("]")
                cursor.accept(",")
            return Operation(opcode, kind, tuple(values), tuple(labels))
        case "ret" if kind is VOID:
            return Operation(opcode)
    return _with_operand(cursor, opcode, words, operand(cursor, kind))


def _with_operand(cursor: Cursor, opcode: str, words: tuple[str, ...], first: Operand) -> Operation:
    kind = first.type
    if opcode in CASTS:
        cursor.expect("to")
        return Operation(opcode, cursor.type(), (first,))
    if opcode in BINARY or opcode in ("icmp", "fcmp"):
        cursor.expect(",")
        operands = first, operand(cursor, kind)
        if opcode in BINARY:
            return Operation(opcode, kind, operands, words=words)
        truth = types.vector(kind.count, _BOOL) if kind.kind == "vector" else _BOOL
        return Operation(opcode, truth, operands, words=words[-1:])
    if opcode in ("br", "switch"):
        cursor.expect(",")
        cases, labels = [first], [cursor.label()]
        if opcode == "br":
            cursor.expect(",")
            labels.append(cursor.label())
        for _ in cursor.items("]") if cursor.accept("[") else ():
            cases.append(typed(cursor))
            cursor.expect(",")
            labels.append(cursor.label())
        return Operation(opcode, VOID, tuple(cases), tuple(labels))
    rest = (first, *_more(cursor))
    match opcode:
        case "ret" | "store":
            return _atomic(cursor, Operation(opcode, VOID, rest))
        case "atomicrmw":
            return _atomic(cursor, Operation(opcode, rest[1].type, rest, words=words[-1:]))
        case "cmpxchg":
            pair = types.struct((rest[1].type, _BOOL))
            return _atomic(cursor, Operation(opcode, pair, rest, words=words))
        case "extractvalue" | "insertvalue":
            path = []
            while cursor.accept(",") and cursor.peek().isdigit():
                path.append(int(cursor.take()))
                kind = kind.member(path[-1])[1] if opcode == "extractvalue" else kind
            return Operation(opcode, kind, rest, path=tuple(path))
        case "fneg" | "freeze" | "insertelement":
            return Operation(opcode, kind, rest)
        case "select":
            return Operation(opcode, rest[1].type, rest)
        case "extractelement":
            return Operation(opcode, kind.scalar, rest)
        case "shufflevector":
            return Operation(opcode, types.vector(rest[2].type.count, kind.scalar), rest)
    raise Unreadable


def _more(cursor: Cursor) -> tuple[Operand, ...]:
    found = []
    while cursor.peek() == "," and starts_type(cursor.peek(1)):
        cursor.take()
        found.append(typed(cursor))
    return tuple(found)


def _atomic(cursor: Cursor, plain: Operation) -> Operation:
    words = plain.words
    if cursor.peek() == "syncscope":
        words += (unquote(cursor.peek(2)),)
        cursor.skip()
    orderings = []
    while cursor.peek() in _ORDERINGS:
        orderings.append(cursor.take())
    return plain._replace(words=words, orderings=tuple(orderings)) if orderings else plain


def _call(cursor: Cursor, invoke: bool) -> Operation:
    cursor.words()
    returns = cursor.type()
    if cursor.peek() == "(":
        cursor.skip()
    operands: list[Operand] = []
    if cursor.accept("asm"):
        while (text := cursor.take())[0] != '"':
            pass
        operands.append(Assembly(unquote(text)))
        cursor.expect(",")
        cursor.take()
    else:
        operands.append(operand(cursor, POINTER))
    cursor.expect("(")
    defined = set()
    for _ in cursor.items(")"):
        kind = cursor.type()
        if kind is VOID:  # metadata
            while cursor.peek() not in ",)":
                cursor.skip()
            continue
        while (word := cursor.peek())[0].isalpha() and word not in _CONSTANTS:
            if cursor.skip() == "align":
                cursor.take()
            elif word == "noundef":
                defined.add(len(operands))
        operands.append(operand(cursor, kind))
    while invoke and cursor.take() != "to":
        pass
    labels = (cursor.label(),) if invoke else ()
    return Operation("call", returns, tuple(operands), labels, defined=frozenset(defined))
