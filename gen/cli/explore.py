"""`gen explore`."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from gen.base.diagnostics import Diagnostic, InputError
from gen.cli.arguments import add_timeout
from gen.cli.exit_codes import BAD_INPUT, NOT_PROVED
from gen.cli.reporting import write_report
from gen.explore.budget import Budget
from gen.explore.files import default_model, explore_file
from gen.explore.results import FINAL_STATES, Exploration
from gen.explore.search.stages import LITMUS_BOUND, Options
from gen.ir.flat.subject import MODELS
from gen.report import github, json_document, terminal

Outcome = Exploration | InputError

_OTHER_MODEL = "This search is under yc20. For the model of `gen check`, add `--model yc20-xmm`."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a program in Rust, C, C++ or LLVM IR, a Cargo.toml, a .litmus test, a closed .tied "
        "program, or a spec whose program has a main",
    )
    parser.add_argument(
        "-D",
        dest="defines",
        action="append",
        default=[],
        metavar="NAME[=VALUE]",
        help="define a macro of C or C++",
    )
    parser.add_argument(
        "-I",
        dest="includes",
        action="append",
        default=[],
        metavar="DIR",
        help="look there for the headers of C or C++",
    )
    parser.add_argument("--test", metavar="NAME", help="start at this #[test], in place of main")
    parser.add_argument(
        "--model",
        choices=MODELS,
        type=str.lower,
        help="(default: yc20-xmm for Rust, C and a spec under that model; otherwise yc20, even for "
        "a .tied file, which `gen check` proves under yc20-xmm)",
    )
    parser.add_argument(
        "--states", action="store_true", help="count and list the final states, even after a race"
    )
    parser.add_argument(
        "--unroll",
        type=_iterations,
        metavar="N",
        help=f"iterations of each loop (default: {LITMUS_BOUND} in a litmus test, 4 or more in a "
        "program)",
    )
    add_timeout(parser, "seconds of processor time for each file", Options.timeout)
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument("--html", metavar="FILE", help="write a self-contained page")
    parser.add_argument("--svg", metavar="FILE", help="draw the first execution reported")
    parser.add_argument("--dot", metavar="FILE", help="write that picture for Graphviz")


def run(args: argparse.Namespace) -> int:
    outcomes = [(file, _explore(file, args)) for file in args.files]
    found = [outcome for _, outcome in outcomes if isinstance(outcome, Exploration)]
    if args.html:
        from gen.report.html import render

        models = [x.model for x in found] or [args.model or default_model(args.files[0])]
        named = " and ".join(dict.fromkeys(models))
        write_report(args.html, render("explore.html.j2", outcomes=outcomes, model=named))
    if args.svg or args.dot:
        _draw(found, args)
    if args.json:
        results = [_entry(file, outcome, args) for file, outcome in outcomes]
        terminal.print_json({"results": results})
    if len(found) < len(outcomes):
        return BAD_INPUT
    return 0 if all(exploration.ok for exploration in found) else NOT_PROVED


def _iterations(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise argparse.ArgumentTypeError(f"`{text}` is not a number of iterations")
    return int(text)


def _explore(file: str, args: argparse.Namespace) -> Outcome:
    try:
        with _progress(file) as progress:
            found = explore_file(
                file,
                args.model,
                unroll=args.unroll,
                timeout=args.timeout,
                states=args.states,
                defines=args.defines,
                includes=args.includes,
                test=args.test,
                progress=progress,
            )
    except InputError as error:
        terminal.print_diagnostics(error.diagnostics)
        github.annotate(error.diagnostics)
        return error
    terminal.print_diagnostics(found.warnings)
    github.annotate([*found.warnings, *(Diagnostic(f.span, f.message) for f in found.findings)])
    if not args.json:
        terminal.write(sys.stdout, _lines(found, args.states))
        if found.findings and not args.model and file.lower().endswith(".tied"):
            terminal.write(sys.stdout, [[(_OTHER_MODEL, "dim")]])
    return found


@contextmanager
def _progress(file: str) -> Iterator[Callable[[Budget], None] | None]:
    """One line on a terminal, which is erased at the end."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return

    def show(text: str) -> None:
        sys.stderr.write(f"\r{text[: shutil.get_terminal_size().columns - 1]}\x1b[K")
        sys.stderr.flush()

    def report(budget: Budget) -> None:
        time = f"{budget.spent:.0f} s of {budget.seconds:.0f}"
        show(f"searching: {time}, {budget.steps:,} steps, in {file}")

    try:
        yield report
    finally:
        show("")


def _lines(found: Exploration, states: bool) -> Iterator[terminal.Line]:
    yield [(found.file, "bold"), (f" ({found.model})", "dim")]
    for heading, text, tone in found.summary():
        yield [(f"  {heading:<13} ", "dim"), (text, terminal.STYLES.get(tone, ""))]
        for state in (found.final_states or ()) if states and heading == FINAL_STATES else ():
            yield [(" " * 16 + " ".join(f"{name}={value}" for name, value in state.items()), "")]
    shown = [(f"{f.span}: ", f.message, f.execution, f.remedies) for f in found.findings]
    if found.witness:
        shown.append(("", "An execution in which the condition holds:", found.witness, ()))
    for place, message, execution, remedies in shown:
        yield []
        yield [(place, "bold"), (message, terminal.STYLES["error"] if place else "")]
        for line in execution.text().split("\n"):
            yield [(f"  {line}".rstrip(), "red" if line.startswith("!") else "")]
        for remedy in remedies:
            yield [(str(remedy), terminal.STYLES["ok"])]
    if shown:
        yield []


def _draw(found: list[Exploration], args: argparse.Namespace) -> None:
    executions = [execution for exploration in found for execution in exploration.executions]
    if not executions:
        terminal.complain("warning", "no picture was written, as there is no execution to show")
        return
    if args.svg:
        write_report(args.svg, executions[0].svg() + "\n")
    if args.dot:
        write_report(args.dot, executions[0].dot())


def _entry(file: str, outcome: Outcome, args: argparse.Namespace) -> Mapping[str, object]:
    if isinstance(outcome, Exploration):
        return outcome.json(args.states) | {
            "warnings": [json_document.diagnostic(d) for d in outcome.warnings]
        }
    first = outcome.diagnostics[0]
    return {
        "file": file,
        "model": args.model or default_model(file),
        "complete": False,
        "error": f"{first.span}: {first.message}",
        "errors": [json_document.diagnostic(d) for d in outcome.diagnostics],
    }
