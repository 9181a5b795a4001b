"""The names of the commands, and the options that several have."""

from __future__ import annotations

import argparse
import math

COMMANDS = {
    "check": "generate, compile with Coq, and report every obligation",
    "lint": "give the solver's verdicts and counterexamples, without Coq",
    "infer": "print the atomic specifications that a program implies, as YAML",
    "lower": "print the .tied program that is proved for annotated Rust or C",
    "relax": "find the weakest orderings that still prove, and print a diff",
    "explore": "search the executions of a litmus test or a program for races",
    "new": "start a spec and a program that already check",
    "skeleton": "start a hand-written proof of one obligation",
    "doctor": "show the toolchain, and how to install what is missing",
}

SEARCH_LIMIT = "seconds of processor time for the search on each obligation"


def seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"`{text}` is not a positive number of seconds")


def count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"`{text}` is not a positive whole number")
    return int(text)


def add_timeout(
    parser: argparse.ArgumentParser, meaning: str, default: float | None = None
) -> None:
    suffix = f" (default: {default:g})" if default else ""
    parser.add_argument(
        "--timeout", type=seconds, default=default, metavar="S", help=meaning + suffix
    )


def add_report_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument("--html", metavar="FILE", help="write a self-contained page")
    parser.add_argument("--junit", metavar="FILE", help="write JUnit XML")
