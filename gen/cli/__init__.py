"""The `gen` command. Each subcommand is a module here, loaded only when it is used."""

from __future__ import annotations

import argparse
import gc
import importlib
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from gen import __version__
from gen.cli import streams
from gen.cli.arguments import COMMANDS

_EXIT_CODES = """\
exit codes:
  0  all is well
  1  an obligation is not proved, a search found a fault, `explore` was cut short,
     or a result has assumptions under `--strict`
  2  bad input or usage
  3  the toolchain is missing or unusable"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    # Most objects live to the end of the run, so frequent collections find nothing.
    gc.set_threshold(100_000, 20, 20)
    streams.prepare()
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _terminate)
    try:
        return _dispatch(arguments)
    except KeyboardInterrupt:
        print("gen: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    finally:
        gc.freeze()  # or Python would collect everything once more as it exits


def _dispatch(arguments: list[str]) -> int:
    from gen.cli.exit_codes import guarded

    if arguments and arguments[0] in COMMANDS:
        name = arguments.pop(0)
        description = COMMANDS[name]
        parser = _parser(f"gen {name}", f"{description[0].upper()}{description[1:]}.", _EXIT_CODES)
    else:
        name, parser = "generate", _top_parser()
    command = importlib.import_module(f"gen.cli.{name}")
    command.configure(parser)
    if arguments == ["help"] and name == "generate":
        arguments = ["--help"]
    args = parser.parse_intermixed_args(arguments)
    return guarded(command.run, args)


def _top_parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<9} {text}" for name, text in COMMANDS.items())
    parser = _parser(
        "gen",
        "Machine-checked proofs of relaxed-atomics code, from tied-resource specifications.\n"
        "Without a command, writes a self-contained Coq project.",
        f"commands (see `gen COMMAND --help`):\n{listing}\n\n{_EXIT_CODES}",
    )
    parser.usage = "gen SPEC... -o DIR\n       gen COMMAND ..."
    parser.add_argument("--version", action="version", version=f"tiedgen {__version__}")
    return parser


def _parser(name: str, description: str, epilog: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        prog=name,
        description=description,
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _terminate(number: int, frame: FrameType | None) -> NoReturn:
    """Unwinds, so that children are stopped and scratch files removed."""
    raise SystemExit(128 + number)
