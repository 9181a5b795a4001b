"""The report as one page, with no script and nothing to fetch."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import jinja2

from gen import __version__
from gen.base.templating import environment
from gen.driver.results import Report, Result
from gen.ir.triples import resource, triples
from gen.report import listing, summary


@dataclass(frozen=True)
class _Listings:
    source: list[listing.Line]
    statement: list[listing.Line]
    elsewhere: list[listing.Line]  # around the error, when `source` does not hold it


def page(report: Report) -> str:
    return render(
        "report.html.j2",
        report=report,
        results=[result for spec in report.specs for result in spec.obligations],
        summary=summary,
        listings=_listings,
        triples=triples,
        resource=resource,
    )


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(version=__version__, **values)


@cache
def _environment() -> jinja2.Environment:
    return environment("html", autoescape=True)


def _listings(result: Result) -> _Listings:
    error = result.problem.span if result.problem and result.status == "failed" else None
    source = listing.declaration(result.span, error)
    elsewhere = listing.around(error) if error and not any(line.marked for line in source) else []
    return _Listings(source, listing.coq(result.statement) if result.statement else [], elsewhere)
