"""`gen new NAME`."""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from gen.driver.errors import UsageError, reason
from gen.frontend.starter import SCHEMA, SCHEMA_COPY, starter_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="writes NAME.yaml and NAME.tied; it may start with a folder"
    )


def run(args: argparse.Namespace) -> int:
    spec = _spec_path(args.name)
    files = starter_files(spec)
    if not os.path.lexists(schema := spec.with_name(SCHEMA_COPY)):
        files[schema] = SCHEMA.read_text(encoding="utf-8")
    create(files)
    print(f"Next: gen check {shlex.quote(str(spec))}")
    return 0


def _spec_path(name: str) -> Path:
    base = os.path.basename(name)
    if not name.isprintable() or not base.strip(". ") or base.startswith((".", "-")):
        raise UsageError(f"{name!r} cannot name a spec; try `gen new my_counter`")
    path = Path(name)
    if path.suffix in (".yaml", ".yml"):
        return path
    return Path(name.removesuffix(".tied") + ".yaml")


def create(files: Mapping[Path, str]) -> None:
    """All of the files or none, and never over an existing one."""
    for path in filter(os.path.lexists, files):
        raise UsageError(f"{path} exists already, so nothing was written; choose another name")
    with ExitStack() as undo:
        for path, text in files.items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("x", encoding="utf-8") as stream:
                    undo.callback(path.unlink)
                    stream.write(text)
            except OSError as error:
                raise UsageError(f"cannot write {path}: {reason(error)}") from None
        undo.pop_all()
    print(*(f"wrote {path}" for path in files), sep="\n")
