"""How the models differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.ir.flat.subject import Model


@dataclass(frozen=True)
class Rules:
    cyclic: bool = True  # po and rf may form a cycle
    wide: bool = False  # a release sequence goes on through the later writes of its thread
    re_executes: bool = False  # only Re-Execute steps make cycles
    split: bool = False  # they take an RMW as a read and a write
    xmm: bool = False  # they are as the authors of XMM define them, and not as the paper does
    static: bool = False  # a thread may run again with all its events committed, and so unordered


RULES: Mapping[Model, Rules] = {
    "c20": Rules(),
    "rc11": Rules(cyclic=False, wide=True),
    "xc20": Rules(re_executes=True, split=True, xmm=True, static=True),
    "yc20": Rules(re_executes=True),
    "yc20-xmm": Rules(re_executes=True, xmm=True),
}
