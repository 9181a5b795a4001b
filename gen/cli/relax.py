"""`gen relax SPEC`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator

from gen import api
from gen.cli import arguments
from gen.cli.exit_codes import NOT_PROVED
from gen.relax.attempts import Obstacle
from gen.relax.search import Relaxation, Relaxed
from gen.report import json_document, summary, terminal


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("spec", metavar="SPEC", help="an annotated program, or a specification that has one")
    add("--json", action="store_true", help="print one JSON document")
    add("-j", "--jobs", type=arguments.count, metavar="N", help="coqc processes")
    arguments.add_timeout(parser, "as for `gen check`")


def run(args: argparse.Namespace) -> int:
    with terminal.progress_bar() as progress:
        found = api.relax(args.spec, jobs=args.jobs, timeout=args.timeout, progress=progress)
    terminal.print_problems(found.report)
    if args.json:
        sites = list(map(_site_json, found.sites))
        check = json_document.document(found.report)
        terminal.print_json(
            {"sites": sites, "diff": found.diff, "proved": found.ok, "check": check}
        )
    elif found.report.toolchain:
        terminal.write(sys.stdout, _lines(found))
        print(f"\n{found.diff}" if found.diff else "", end="")
    if not found.ok:
        why = "Coq does not confirm these orderings, so there is no diff"
        terminal.complain(
            "error", why if found.report.toolchain else "the program must be proved first"
        )
    return 0 if found.ok else NOT_PROVED


def _lines(found: Relaxation) -> Iterator[terminal.Line]:
    changed = [site for site in found.sites if site.ordering != site.weakest]
    for site in found.sites:
        change = (
            f"{site.ordering} -> {site.weakest}" if site in changed else f"{site.ordering} stays"
        )
        by_hand = " (not in the diff: the call does not spell it out)" * (not site.in_diff)
        yield [(f"{site.site.span}: ", "bold"), (f"{site.operation}: {change}{by_hand}", "")]
        for ordering, obstacle in site.obstacles.items():
            trial = "without it" if ordering == "none" else f"with {ordering}"
            yield [
                (f"  {trial}, ", ""),
                (_verdict(obstacle), "yellow"),
                (f": {obstacle.message}", ""),
            ]
            shown = obstacle.exhibit.text.splitlines() if obstacle.exhibit else []
            yield from ([(f"    {line}".rstrip(), "")] for line in shown)
    count = f"{len(changed)} of {len(found.sites)} orderings can be weaker"
    yield [(f"{count}; with these, {summary.last_line(found.report)}", "bold")]


def _verdict(obstacle: Obstacle) -> str:
    if obstacle.kind == "execution":
        return f"the code is wrong ({obstacle.name})"
    if obstacle.kind == "obligation":
        return f"no wrong execution is known, but {obstacle.name} is refuted"
    return f"no wrong execution is known, but {obstacle.name or 'the program'} is not proved"


def _site_json(site: Relaxed) -> dict[str, object]:
    reasons = [
        {"ordering": ordering, "evidence": x.kind, "name": x.name, "message": x.message}
        | {"location": str(x.span)}
        | (
            {"execution" if x.kind == "execution" else "counterexample": x.exhibit.json}
            if x.exhibit
            else {}
        )
        for ordering, x in site.obstacles.items()
    ]
    return {
        "location": str(site.site.span),
        "operation": site.operation,
        "ordering": site.ordering,
        "weakest": site.weakest,
        "reasons": reasons,
    }
