"""Specifications for the tests of the YAML format."""

from dataclasses import fields, is_dataclass

import pytest

from gen.base.diagnostics import InputError
from gen.base.source import Source, Span
from gen.frontend.yaml.load import parse_spec

COUNTER = """\
# A reference count.
format: 1
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      increment:
        op: FAA_rlx(1)
        pre: {ref: 1}
        results:
          - {when: v >= 1, post: {ref: 2}}
      decrement:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results:
          - {when: v >= 2, post: {}}
          - {when: v == 1, post: {last: 1}}
      fence:
        op: fence_acq
        pre: {last: 1}
        post: {last: 1}
    lemmas:
      gone:
        at: fence
        frame: ref == 0
"""


def edited(*pairs):
    """`COUNTER` with the first occurrence of each old text replaced."""
    text = COUNTER
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def parse(text):
    return parse_spec(Source("s.yaml", text))


def errors(text):
    """Each error as `line:column: message`."""
    with pytest.raises(InputError) as caught:
        parse(text)
    return [f"{d.span.line}:{d.span.column}: {d.message}" for d in caught.value.diagnostics]


def with_operations(*operations, more=""):
    """An atomic `a` whose operations, given in flow style, are `o0`, `o1`... from line 8 on."""
    lines = "".join(f"      o{i}: {{{text}}}\n" for i, text in enumerate(operations))
    return (
        "format: 1\natomics:\n  a:\n    initial: 0\n    global: {ref: nat}\n"
        f"    local: {{last: nat}}\n    operations:\n{lines}{more}"
    )


def operation(text):
    return parse(with_operations(text)).atomics["a"].operations["o0"]


def meaning(value):
    """A model without its positions, with mappings in their order."""
    if isinstance(value, Span | Source):
        return None
    if is_dataclass(value):
        return [type(value), *(meaning(getattr(value, field.name)) for field in fields(value))]
    if isinstance(value, dict):
        return [(key, meaning(item)) for key, item in value.items()]
    return [meaning(item) for item in value] if isinstance(value, tuple) else value
