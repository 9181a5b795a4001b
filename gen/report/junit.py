"""JUnit XML: a suite for each spec, and a case for each obligation."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from gen.driver.results import Report, SpecReport

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit(report: Report) -> str:
    root = ElementTree.Element("testsuites", name="tiedgen")
    root.extend([_suite(spec) for spec in report.specs])
    _count(root)
    ElementTree.indent(root)
    text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _suite(report: SpecReport) -> ElementTree.Element:
    suite = ElementTree.Element("testsuite", name=report.file)
    if report.assumptions:
        properties = ElementTree.SubElement(suite, "properties")
        for text in report.assumptions:
            ElementTree.SubElement(properties, "property", name="assumption", value=text)
    for result in report.obligations:
        case = ElementTree.SubElement(suite, "testcase", classname=report.file, name=result.name)
        case.attrib |= {"file": result.span.source.path, "line": str(result.span.line)}
        case.set("time", f"{result.seconds:.3f}")
        # An open obligation is a failure and not a skip, as it is for the exit code.
        if not result.ok:
            headline = result.message.partition("\n")[0]
            failure = ElementTree.SubElement(case, "failure", type=result.status, message=headline)
            table = f"\n{result.counterexample.text}" if result.counterexample else ""
            failure.text = f"{result.problem or result.status}{table}"
    for error in report.errors:
        case = ElementTree.SubElement(
            suite, "testcase", classname=report.file, name=str(error.span)
        )
        ElementTree.SubElement(case, "error", message=error.message).text = str(error)
    # Most viewers show a suite's output, and few its properties.
    notes = [f"assumes: {text}" for text in report.assumptions]
    notes += [str(d) for d in report.diagnostics if d.severity == "warning"]
    if found := report.exploration:
        notes.append(found.text)
    if notes:
        ElementTree.SubElement(suite, "system-out").text = "\n".join(notes)
    _count(suite)
    return suite


def _count(element: ElementTree.Element) -> None:
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(attribute, str(len(element.findall(f".//{tag}"))))
