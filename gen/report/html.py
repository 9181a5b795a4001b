"""The report as one page, with no script and nothing to fetch."""

from __future__ import annotations

from dataclasses import dataclass

from gen import __version__
from gen.base.templating import environment
from gen.driver.results import Report, Result
from gen.ir.triples import initial_values, place, resource, triples
from gen.report import excerpts, summary


@dataclass(frozen=True)
class _Listings:
    source: list[excerpts.Line]
    statement: list[excerpts.Line]
    elsewhere: list[excerpts.Line]  # around the error, when `source` does not hold it


def page(report: Report) -> str:
    return render(
        "report.html.j2",
        report=report,
        results=[result for spec in report.specs for result in spec.obligations],
        summary=summary,
        listings=_listings,
        triples=triples,
        resource=resource,
        place=place,
        initial_values=initial_values,
    )


def render(template: str, **values: object) -> str:
    found = environment("html", autoescape=True).get_template(template)
    return found.render(version=__version__, **values)


def _listings(result: Result) -> _Listings:
    error = result.problem.span if result.problem and result.status == "failed" else None
    source = excerpts.declaration(result.span, error)
    elsewhere = excerpts.around(error) if error and not any(line.marked for line in source) else []
    return _Listings(source, excerpts.coq(result.statement) if result.statement else [], elsewhere)
