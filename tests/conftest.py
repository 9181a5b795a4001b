"""Fixtures for running the real command and the real Coq.

All tests share the user's cache, or the one that TIEDGEN_CACHE names, so that the library
is built once. It is addressed by content, so sharing it cannot change a result.

A test that runs Coq has the mark `coq`, which `make quick` leaves out. The fixtures that compile
give it that mark. Any other test finds a decoy on its PATH, and fails if it runs that.
"""

import gc
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from gen.base.resources import cache_dir
from gen.base.source import Source
from gen.coq.plan import CoqFile
from gen.driver.compile.builder import Builder
from gen.driver.compile.cache import Cache
from gen.driver.compile.units import Library, Resolver
from gen.driver.options import Options
from gen.driver.toolchain import find_toolchain

ROOT = Path(__file__).resolve().parent.parent
DECOY = pytest.StashKey[Path]()


def pytest_addoption(parser):
    parser.addoption("--update-expected", action="store_true", help="rewrite tests/transcripts")


def pytest_configure(config):
    gc.set_threshold(100_000, 20, 20)  # as the command does
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    folder = config.stash[DECOY] = Path(scratch.name)
    for name in ("coqc", "rocq"):
        (folder / name).write_text(f'#!/bin/sh\n: > "{folder}/was-run"\nexit 1\n')
        (folder / name).chmod(0o755)


def pytest_itemcollected(item):
    if {"builder", "check_spec"} & set(item.fixturenames):
        item.add_marker("coq")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("coq"):
            patch.setenv("PATH", str(item.config.stash[DECOY]), prepend=os.pathsep)
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if (sign := item.config.stash[DECOY] / "was-run").exists():
        sign.unlink()
        report.outcome = "failed"
        report.longrepr = "This test runs Coq, so it needs `@pytest.mark.coq`."
    return report


@pytest.fixture(scope="session")
def repository():
    return ROOT


@pytest.fixture(scope="session")
def cases():
    """Atomic specifications, with the verdict of each obligation in `expected.tsv`."""
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def shared():
    """The public test files, which are kept beside the repository."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip(f"the public test files are not at {folder}")
    return folder


@pytest.fixture(scope="session")
def start_gen():
    """Starts the command. `env` adds to the environment; other keywords go to `Popen`."""

    def start(*args, cwd=ROOT, env=None, entry=("-m", "gen"), **keywords):
        own = {"PYTHONPATH": str(ROOT), "GITHUB_ACTIONS": "", "TIEDGEN_DEBUG": "1"}
        environment = {**os.environ, **own, **(env or {})}
        keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **keywords}
        command = [sys.executable, *entry, *map(str, args)]
        return subprocess.Popen(command, cwd=cwd, env=environment, encoding="utf-8", **keywords)

    return start


@pytest.fixture(scope="session")
def run_gen(start_gen):
    """Runs the command to its end, and fails on a traceback."""

    def run(*args, timeout=3600, **keywords):
        with start_gen(*args, **keywords) as process:
            try:
                out, err = process.communicate(timeout=timeout)
            finally:
                process.kill()
        assert "Traceback (most recent call last)" not in err, err
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    return run


@pytest.fixture(scope="session")
def check_spec(run_gen):
    """Runs `gen check --json` on one spec, and gives its obligations by name."""

    def check(path, *args, **keywords):
        done = run_gen("check", "--json", path, *args, **keywords)
        assert done.returncode in (0, 1), done.stderr
        (spec,) = json.loads(done.stdout)["specs"]
        assert not spec["errors"], done.stderr
        assert (done.returncode == 0) == all(o["status"] == "proved" for o in spec["obligations"])
        return {o["name"]: o for o in spec["obligations"]}

    return check


@pytest.fixture(scope="session")
def library():
    return Library()


@pytest.fixture(scope="session")
def builder():
    options = Options()
    return Builder(find_toolchain(), Cache(cache_dir()), options.workers, options.coq_seconds)


@pytest.fixture(scope="session")
def build_coq(library, builder):
    """Compiles `CoqFile`s, and gives the `Outcome` of each by its module."""

    def build(files):
        files = list(files)
        resolver = Resolver(library, files)
        builder.build(resolver[file.module] for file in files)
        return {file.module: builder[resolver[file.module]] for file in files}

    return build


@pytest.fixture(scope="session")
def coq(library, builder):
    """Compiles a snippet that may require the library and `files`, and gives its `Outcome`.

    A failure in something that the snippet requires fails the test, so that `not outcome.ok`
    always speaks of the snippet itself.
    """

    def compile_snippet(text, files=()):
        snippet = CoqFile("Gen.test.snippet", text, Source("snippet.v", text).span(), copied=True)
        unit = Resolver(library, files).unit(snippet)
        outcome = builder[unit]
        if outcome.culprit not in (None, unit):
            pytest.fail(str(outcome.error.located(outcome.culprit.file)))
        return outcome

    return compile_snippet
