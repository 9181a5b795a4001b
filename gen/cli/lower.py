"""`gen lower FILE [-o PROGRAM.tied]`."""

from __future__ import annotations

import argparse
from pathlib import Path

from gen.cli.new import create
from gen.driver.errors import UsageError
from gen.frontend.loading import SOURCE_SUFFIXES, read_draft


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="annotated Rust or C, or a file of contracts")
    parser.add_argument("-o", "--output", metavar="PROGRAM", help="write this new file instead")


def run(args: argparse.Namespace) -> int:
    is_source = Path(args.file).suffix.lower() in SOURCE_SUFFIXES
    if not is_source or (lowered := read_draft(args.file).lowered) is None:
        raise UsageError(
            f"{args.file} is not a {', '.join(SOURCE_SUFFIXES[:-1])} or {SOURCE_SUFFIXES[-1]} file"
        )
    if args.output:
        create({Path(args.output): lowered.text})
    else:
        print(lowered.text, end="")
    return 0
