"""The installed distribution works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest


def run(*command, **keywords):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(command, *args):
    """Offline: the dependencies and the build backend are those of this environment."""
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    run(sys.executable, "-m", "pip", command, *flags, *args)


@pytest.fixture(params=["wheel", "git"])
def installed(request, repository, tmp_path):
    """Runs the installed `gen` in a folder that holds a copy of ARC."""
    if request.param == "wheel":
        pip("wheel", "--wheel-dir", tmp_path, repository)
        (source,) = tmp_path.glob("tiedgen-*.whl")
    elif (repository / ".git").exists():
        source = f"git+{repository.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    pip("install", "--target", tmp_path / "site", source)
    for name in ("arc.yaml", "arc.tied"):
        shutil.copy(repository / "specs" / name, tmp_path)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    return lambda *args: run(tmp_path / "site/bin/gen", *args, cwd=tmp_path, env=environment)


@pytest.mark.coq
def test_an_installed_copy_checks_arc_and_stock_make_builds_it(installed, tmp_path):
    assert str(tmp_path / "site") in installed("doctor")
    assert not list((tmp_path / "site").rglob("*.vo"))
    installed("new", "fresh")
    installed("arc.yaml", "-o", "out")
    report = installed("check", "arc.yaml", "-o", "out", "--json", "--html", "report.html")
    statuses = {o["name"]: o["status"] for o in json.loads(report)["specs"][0]["obligations"]}
    assert set(statuses.values()) == {"proved"} and {"fn.drop", "safe"} <= set(statuses)
    # The library stays compiled, which saves minutes; `make` has all of ARC to build.
    for compiled in (tmp_path / "out" / "arc").glob("*.vo"):
        compiled.unlink()
    run("coq_makefile", "-f", "_CoqProject", "-o", "Makefile", cwd=tmp_path / "out")
    assert "Closed under the global context" in run("make", cwd=tmp_path / "out")


def test_every_file_of_the_library_compiles(library, build_coq):
    outcomes = build_coq(library.files.values()).values()
    assert not {str(o.error.located(o.culprit.file)) for o in outcomes if not o.ok}


@pytest.mark.parametrize(("installs", "code"), [(True, 0), (False, 3)])
def test_set_up_installs_what_is_missing_or_says_how(repository, tmp_path, installs, code):
    scripts = {"apt-get": '[ "$1" = install ] && touch there' if installs else "", "sudo": '"$@"'}
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [repository / ".ci" / "need", "Coq", "test -e there", "coq"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == code
    assert ("run as root:  apt-get install coq" in done.stderr) != installs
