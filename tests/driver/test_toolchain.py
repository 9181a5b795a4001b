"""Finding Coq or Rocq, however it is installed, and telling whether it is tested."""

import json
import shutil
from pathlib import Path

import pytest

from gen.driver.toolchain import TESTED, Coq, Toolchain


def release(version):
    return Coq(("coqc",), version, "", Path())


def only_rocq(folder):
    """A PATH with the real `rocq` alone. Coq 8 has none, so there a script has its subcommands."""
    folder.mkdir()
    if real := shutil.which("rocq"):
        (folder / "rocq").symlink_to(real)
        return str(folder)
    programs = {"compile": shutil.which("coqc"), "check": shutil.which("coqchk")}
    cases = "".join(f'{name}) shift; exec {path} "$@";; ' for name, path in programs.items())
    (folder / "rocq").write_text(f"#!/bin/sh\ncase $1 in {cases}esac\nexit 1\n")
    (folder / "rocq").chmod(0o755)
    return str(folder)


@pytest.mark.coq
def test_rocq_without_coqc_compiles_audits_and_rechecks(shop):
    shop.env["PATH"] = only_rocq(shop.folder / "bin")
    assert set(shop.statuses("--coqchk", "-j", "2").values()) == {"proved"}
    findings = json.loads(shop.run("doctor", "--json").stdout)["toolchain"]
    assert [f["state"] for f in findings if f["name"] in ("Coq", "Iris")].count("error") == 0
    shop.write_spec("exact I")
    assert shop.statuses()["fn.left"] == "failed"


@pytest.mark.parametrize(("coq", "iris"), TESTED.items())
def test_a_tested_pair_gives_no_warning(coq, iris):
    assert Toolchain(release(coq), Path(), iris, "").warnings == ()


@pytest.mark.parametrize(
    ("coq", "iris", "subject"),
    [("9.9", "4.5.0", "Rocq 9.9 is untested;"), ("8.20.1", "4.5.0", "Iris 4.5.0 is untested on")],
)
def test_any_other_is_named_with_those_that_are_tested(coq, iris, subject):
    (warning,) = Toolchain(release(coq), Path(), iris, "").warnings
    assert warning.startswith(subject) and all(version in warning for version in TESTED)


@pytest.mark.parametrize(
    ("version", "given", "passed"),
    [
        ("8.20.1", {"COQPATH": "a", "ROCQPATH": "b"}, ("COQPATH", "a")),
        ("9.2", {"COQPATH": "a", "ROCQPATH": "b"}, ("ROCQPATH", "b")),
        ("9.2", {"COQPATH": "a"}, ("ROCQPATH", "a")),
    ],
)
def test_each_release_gets_the_search_path_by_its_own_name(monkeypatch, version, given, passed):
    monkeypatch.delenv("ROCQPATH", raising=False)
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    environment = release(version).environment
    assert environment[passed[0]] == str(Path(passed[1]).absolute())
    assert ("COQPATH" in environment) == (passed[0] == "COQPATH")
