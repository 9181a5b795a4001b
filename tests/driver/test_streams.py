"""Standard streams that are closed, full or broken."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
LINT = f"lint {shlex.quote(str(ROOT / 'tests/driver/programs/missing_row.yaml'))}"
EXPLORE = f"explore {shlex.quote(str(ROOT / 'specs/litmus/LB.litmus'))}"
COMMANDS = ["--version", "lint --help", "new mine", LINT, f"{EXPLORE} --json"]


def shell(folder, line, **streams):
    command = f"exec {shlex.quote(sys.executable)} -m gen {line}"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.run(command, shell=True, cwd=folder, env=environment, text=True, **streams)


@pytest.fixture
def broken_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("command", COMMANDS)
def test_closed_streams_leave_the_verdict(tmp_path, command):
    assert shell(tmp_path, f"{command} <&- >&- 2>&-").returncode == 0


def test_reports_are_written_although_the_output_is_closed(tmp_path):
    done = shell(tmp_path, f"{LINT} --junit junit.xml >&-")
    assert done.returncode == 0 and "error" not in done.stderr
    assert (tmp_path / "junit.xml").read_text().endswith("</testsuites>\n")


@pytest.mark.parametrize("command", [*COMMANDS, "lint absent.yaml --json"])
def test_a_result_that_cannot_be_written_is_an_error(tmp_path, command):
    done = shell(tmp_path, f"{command} >/dev/full")
    assert done.returncode == 2
    assert done.stderr.endswith("cannot write to standard output: No space left on device\n")


@pytest.mark.parametrize("command", ["--help", EXPLORE])
def test_a_reader_that_has_left_ends_the_run_quietly(tmp_path, broken_pipe, command):
    done = shell(tmp_path, command, stdout=broken_pipe)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", ""])
def test_lost_diagnostics_cost_neither_the_result_nor_the_code(tmp_path, broken_pipe, redirection):
    done = shell(tmp_path, f"lint absent.yaml --json {redirection}", stderr=broken_pipe)
    assert done.returncode == 2 and json.loads(done.stdout)["errors"]
