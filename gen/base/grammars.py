"""Parsers whose tables are kept, since building them takes longer than all the parsing."""

from __future__ import annotations

import io
from pathlib import Path

import lark

from gen.base.resources import cache_dir
from gen.base.storage import digest, offer_sealed, read_sealed


def lalr_parser(grammar: Path, **options: str | bool) -> lark.Lark:
    text = grammar.read_text("utf-8")
    entry = cache_dir() / "grammars" / digest(lark.__version__, repr(options), text)
    if (tables := read_sealed(entry)) is not None:
        return lark.Lark.load(io.BytesIO(tables))
    parser = lark.Lark(text, parser="lalr", **options)
    parser.save(saved := io.BytesIO())
    offer_sealed(entry, saved.getvalue())
    return parser
