"""Parses the threads of a litmus test, which are in a small part of C."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gen.frontend.litmus import syntax as c
from gen.frontend.litmus.tokens import Misread, Token, Tokens

_TYPE = re.compile(
    r"void|char|short|int|long|signed|unsigned|bool|_Bool|volatile|const|register|struct|_Atomic"
    r"|atomic|__u?int128|\w+_t|atomic_(u?(int|l?long|short|char)|schar|bool|flag)"
)
_LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"]
_PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS) for op in ops.split()}
_SPELLING = {"/": "quot", "%": "rem"}
_COMPOUND = [f"{op}=" for op in ("+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>")]
_PREFIX: Mapping[str, tuple[str, int]] = {
    "-": ("-", 0),
    "+": ("+", 0),
    "!": ("==", 0),
    "~": ("^", -1),
}
_UNSUPPORTED = ("goto", "switch", "asm", "__asm__", "typedef")
THREAD = re.compile(r"P([0-9]{1,6})")


def starts_thread(tokens: Tokens) -> bool:
    return tokens.at("void") or bool(THREAD.fullmatch(tokens.peek().text))


def skip_type(tokens: Tokens) -> None:
    """Types play no part: `*x` is non-atomic whatever `x` points to."""
    while _starts_type(tokens) or tokens.at("*"):
        word = tokens.next().text
        if word == "struct":
            tokens.name("the name of a struct")
        elif word in ("_Atomic", "atomic") and (opening := tokens.accept("(", "<")):
            with tokens.nested():
                skip_type(tokens)
            tokens.expect(")" if opening.text == "(" else ">")


def _starts_type(tokens: Tokens, ahead: int = 0) -> bool:
    token, following = tokens.peek(ahead), tokens.peek(ahead + 1)
    if token.kind != "name" or following.text in ("=", ";", ",", "}"):
        return False
    return bool(_TYPE.fullmatch(token.text)) or following.kind == "name"


class ThreadParser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._variables: set[str] = set()

    def thread(self) -> c.Thread:
        tokens = self._tokens
        while tokens.accept("void", "*"):
            pass
        head = tokens.peek()
        number = THREAD.fullmatch(head.text) or tokens.unexpected("a thread, such as `P0`")
        tokens.next()
        tokens.expect("(")
        parameters = []
        if tokens.peek(1).text == ")":
            tokens.accept("void")
        while not tokens.accept(")"):
            skip_type(tokens)
            parameters.append(tokens.name("the name of a location").text)
            if tokens.accept("["):
                tokens.at("]") or tokens.number()
                tokens.expect("]")
            if not tokens.at(")"):
                tokens.expect(",")
        body = self._block()
        variables = frozenset(self._variables)
        return c.Thread(head.span, int(number[1]), tuple(parameters), variables, body)

    def _block(self) -> c.Block:
        tokens, statements = self._tokens, []
        opening = tokens.expect("{")
        while not tokens.accept("}"):
            if tokens.peek().kind == "end":
                tokens.fail(opening.span, "this brace is never closed")
            try:
                statements.append(self._statement())
            except Misread:
                tokens.recover()
        return c.Block(opening.span, tuple(statements))

    def _statement(self) -> c.Statement:
        tokens = self._tokens
        span, nothing = tokens.peek().span, c.Block(tokens.peek().span)
        with tokens.nested():
            if tokens.at("{"):
                return self._block()
            if tokens.accept("if"):
                condition, then = self._parenthesised(), self._statement()
                otherwise = self._statement() if tokens.accept("else") else nothing
                return c.If(span, condition, then, otherwise)
            if tokens.accept("while"):
                return c.Loop(span, self._parenthesised(), self._statement(), nothing)
            if tokens.accept("for"):
                tokens.expect("(")
                start = self._simple(";")
                condition = c.Number(span, 1) if tokens.at(";") else self._expression()
                tokens.expect(";")
                step = self._simple(")")
                return c.Block(span, (start, c.Loop(span, condition, self._statement(), step)))
            if tokens.accept("do"):
                body = self._statement()
                tokens.expect("while")
                loop = c.Loop(span, self._parenthesised(), body, nothing, tests_first=False)
                tokens.expect(";")
                return loop
            if keyword := tokens.accept("break", "continue", "return"):
                return c.Block(span, (self._simple(";"), c.Leave(span, keyword.text)))
            if tokens.at(*_UNSUPPORTED):
                tokens.fail(span, f"unsupported: {tokens.peek()}")
            if tokens.at("else"):
                tokens.unexpected("a statement")
            return self._simple(";")

    def _simple(self, end: str) -> c.Statement:
        """A declaration, or expressions."""
        tokens, parts = self._tokens, list[c.Statement]()
        span, declares = tokens.peek().span, _starts_type(tokens)
        while not tokens.at(end):
            parts += self._declarator() if declares else [self._expression()]
            if not tokens.accept(","):
                break
        tokens.expect(end)
        return c.Block(span, tuple(parts))

    def _declarator(self) -> list[c.Statement]:
        skip_type(self._tokens)
        name = self._tokens.name("the name of a variable")
        self._variables.add(name.text)
        if not self._tokens.accept("="):
            return []
        return [c.Assignment(name.span, c.Name(name.span, name.text), self._expression())]

    def _parenthesised(self) -> c.Expression:
        self._tokens.expect("(")
        inner = self._expression()
        self._tokens.expect(")")
        return inner

    def _expression(self) -> c.Expression:
        tokens = self._tokens
        left = self._binary(0)
        if operator := tokens.accept("?", "=", *_COMPOUND):
            with tokens.nested():
                right = self._expression()
                if operator.text != "?":
                    return self._assignment(operator, left, right)
                tokens.expect(":")
                return c.Conditional(operator.span, left, right, self._expression())
        return left

    def _assignment(
        self, operator: Token, place: c.Expression, value: c.Expression, postfix: bool = False
    ) -> c.Assignment:
        if isinstance(place, c.Name):
            self._variables.add(place.text)
        elif not isinstance(place, c.Dereference):
            self._tokens.fail(operator.span, f"{operator} needs a variable or `*pointer`")
        op = _SPELLING.get(operator.text[:-1], operator.text[:-1]) or None
        return c.Assignment(place.span, place, value, op, postfix)

    def _binary(self, level: int) -> c.Expression:
        tokens = self._tokens
        with tokens.nested():
            left = self._unary()
            while (own := _PRECEDENCE.get(tokens.peek().text, -1)) >= level:
                operator = tokens.next()
                span, right = operator.span, self._binary(own + 1)
                truth = c.Operator(span, "!=", right, c.Number(span, 0))
                if operator.text == "&&":
                    left = c.Conditional(span, left, truth, c.Number(span, 0))
                elif operator.text == "||":
                    left = c.Conditional(span, left, c.Number(span, 1), truth)
                else:
                    left = c.Operator(
                        span, _SPELLING.get(operator.text, operator.text), left, right
                    )
                tokens.deepen()
            return left

    def _unary(self) -> c.Expression:
        tokens = self._tokens
        cast = tokens.at("(") and _TYPE.fullmatch(tokens.peek(1).text) and _starts_type(tokens, 1)
        if not cast and not tokens.at("*", "&", "++", "--", *_PREFIX):
            return self._postfix()
        operator = tokens.next()
        if cast:
            skip_type(tokens)
            tokens.expect(")")
        tokens.deepen()
        span, operand = operator.span, self._unary()
        match operator.text:
            case "(":
                return operand
            case "*":
                return c.Dereference(span, operand)
            case "&":
                return c.AddressOf(span, operand)
            case "++" | "--":
                return self._assignment(operator, operand, c.Number(span, 1))
        op, constant = _PREFIX[operator.text]
        return c.Operator(span, op, c.Number(span, constant), operand)

    def _postfix(self) -> c.Expression:
        tokens = self._tokens
        operand = self._primary()
        while operator := tokens.accept("[", "++", "--"):
            tokens.deepen()
            span = operand.span
            if operator.text == "[":
                operand = c.Dereference(span, c.Operator(span, "+", operand, self._expression()))
                tokens.expect("]")
            else:
                operand = self._assignment(operator, operand, c.Number(span, 1), postfix=True)
        return operand

    def _primary(self) -> c.Expression:
        tokens = self._tokens
        if tokens.peek().kind == "number":
            return c.Number(tokens.peek().span, tokens.number())
        if tokens.at("("):
            return self._parenthesised()
        name = tokens.name("an expression")
        if tokens.at("{") and name.text.startswith("__"):
            tokens.fail(name.span, f"unsupported: {name} belongs to the Linux kernel's model")
        if not tokens.accept("("):
            return c.Name(name.span, name.text)
        arguments: list[c.Expression] = []
        while not tokens.accept(")"):
            if arguments:
                tokens.accept(",") or tokens.unexpected("`,` or `)`")
            arguments.append(self._expression())
        return c.Application(name.span, name.text, tuple(arguments))
