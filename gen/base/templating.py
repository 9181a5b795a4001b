"""The Jinja2 settings of all templates. Compiling them takes longer than rendering them."""

from __future__ import annotations

from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from gen.base.resources import TEMPLATES, cache_dir
from gen.base.storage import digest, offer_sealed, read_sealed


def environment(folder: str, *, autoescape: bool = False) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES / folder),
        bytecode_cache=_Compiled(),
        undefined=jinja2.StrictUndefined,
        autoescape=autoescape,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


class _Compiled(jinja2.BytecodeCache):
    """Unlike Jinja2's own cache, it survives a damaged entry and a folder it cannot write."""

    def load_bytecode(self, bucket: Bucket) -> None:
        if (data := read_sealed(_entry(bucket))) is not None:
            bucket.bytecode_from_string(data)

    def dump_bytecode(self, bucket: Bucket) -> None:
        offer_sealed(_entry(bucket), bucket.bytecode_to_string())


def _entry(bucket: Bucket) -> Path:
    # This file holds the settings, which are compiled into each template.
    key = digest(jinja2.__version__, Path(__file__).read_bytes(), bucket.key, bucket.checksum)
    return cache_dir() / "templates" / key
