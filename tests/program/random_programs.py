"""Random well-formed assertions and commands, over the declarations of `tied_samples`."""

import random
from fractions import Fraction

from gen.base.source import Source
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import BINARY, COMPARISONS, Binary, Num, Unary, Var
from gen.ir.operations import Op, parse_opcode

AT = {"span": Source("random", "").span()}
OPERATIONS = [("FAA_rel", 1), ("CAS_acq_rlx", 2), ("R_acq", 0), ("fence_acq", 0), ("W_rel", 1)]


class Generator:
    """The variables `a` and `b` are always in scope, and `q` and `P` in assertions."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def pick(self, *makers):
        return self.random.choice(makers)()

    def variable(self):
        return Var(self.random.choice("ab"))

    def expression(self, depth=2):
        if depth == 0 or self.random.random() < 0.3:
            return self.pick(self.variable, lambda: Num(self.random.randint(-9, 9)))
        op = self.random.choice([*BINARY, "not", "negate"])
        left, right = self.expression(depth - 1), self.expression(depth - 1)
        if op == "negate":
            return Unary("-", self.variable() if isinstance(left, Num) else left)
        if op == "not":
            return Unary(op, left)
        return Binary(op, left, Num(self.random.randint(1, 9)) if op in "/%" else right)

    def comparison(self):
        return Binary(self.random.choice(COMPARISONS), self.expression(), self.expression())

    def share(self):
        factor = Fraction(self.random.randint(1, 3), self.random.randint(1, 4))
        return a.Share(factor, ("q",) * self.random.randint(0, 2))

    def shareable(self, depth):
        makers = [
            lambda: a.Pure(self.comparison(), **AT),
            lambda: a.PointsTo(self.expression(), self.pick(self.expression, lambda: None), **AT),
            lambda: a.Apply(a.Family("cell", (self.expression(),)), **AT),
            lambda: a.Handle("mutex", (self.expression(), a.Family("cell", (Var("a"),))), **AT),
        ]
        if depth:
            makers += [
                lambda: self.star(self.shareable, depth),
                lambda: a.Scaled(self.share(), self.shareable(depth - 1), **AT),
            ]
        return self.pick(*makers)

    def star(self, maker, depth):
        parts = [maker(depth - 1) for _ in range(self.random.randint(2, 4))]
        return a.Star(tuple(p for x in parts for p in getattr(x, "parts", [x])), **AT)

    def assertion(self, depth=3):
        def inner():
            return self.assertion(depth - 1)

        def token():
            return a.Tokens("rc", "ref", (self.expression(), Var("b")), self.expression(), **AT)

        def sole():
            return a.Sole("counter", Var("a"), {"ref": self.expression(), "last": None}, **AT)

        makers = [lambda: self.shareable(depth), token, sole]
        makers += [lambda: a.Apply(a.Family("P", None), **AT)]
        if depth:
            makers += [
                lambda: self.star(self.assertion, depth),
                lambda: self.star(self.assertion, depth),
                lambda: a.Exists(a.Param("b"), inner(), **AT),
                lambda: a.Choice(self.expression(), inner(), inner(), **AT),
                lambda: a.Or(inner(), self.pick(token, sole), **AT),
                lambda: a.Scaled(None, self.shareable(depth - 1), **AT),
            ]
        return self.pick(*makers)

    def operation(self):
        name, arity = self.random.choice(OPERATIONS)
        return Op(parse_opcode(name), tuple(self.variable() for _ in range(arity)))

    def command(self, depth=4):
        def inner():
            return self.command(depth - 1)

        def annotation():
            return self.pick(lambda: self.assertion(1), lambda: None)

        e = self.expression
        makers = [
            lambda: c.Ret(e(), **AT),
            lambda: c.Cons(tuple(e() for _ in range(self.random.randint(1, 3))), **AT),
            lambda: c.Load(e(), **AT),
            lambda: c.Store(e(), e(), **AT),
            lambda: c.Free(e(), **AT),
            lambda: c.BeginAtomic(e(), "lock", **AT),
            lambda: c.EndAtomic(e(), **AT),
            lambda: c.AtomicOp(e(), self.operation(), **AT),
            lambda: c.Assert(e(), **AT),
            lambda: c.Call("it", (e(), e()), self.pick(dict, lambda: {"q": self.share()}), **AT),
            lambda: c.Have(self.assertion(1), **AT),
        ]
        if depth:
            makers += 3 * [
                lambda: c.Let(self.random.choice(["a", "b", None, None]), inner(), inner(), **AT),
                lambda: c.If(inner(), inner(), inner(), **AT),
                lambda: c.While(inner(), inner(), annotation(), **AT),
                lambda: c.For("a", e(), e(), inner(), annotation(), **AT),
                lambda: c.Fork(inner(), annotation(), **AT),
            ]
        return self.pick(*makers)
