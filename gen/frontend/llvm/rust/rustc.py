"""Finding rustc, the flags that make it write faithful IR, and its errors."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gen.base.diagnostics import Diagnostic, InputError, ToolchainError
from gen.base.reading import read_source
from gen.base.source import Source, Span

TESTED = (85, 96)  # the first and the last minor version
INSTALL = "Install Rust with rustup, or on Debian 12: apt-get install rustc-web cargo-web"

# No pass runs on the IR or on the MIR, since optimisation deletes racy loads and speculates
# guarded ones. Above level 0, rustc marks where variables die and which loads must be initialised.
IR_FLAGS = ("-Cno-prepopulate-passes", "-Cpanic=abort", "-Ccodegen-units=1")
PROGRAM_FLAGS = (
    *IR_FLAGS,
    "-Copt-level=1",
    "-Zmir-opt-level=0",
    "-Zshare-generics=no",
    "-Zpanic-abort-tests",
    "-Cdebuginfo=2",
    "-Cdebug-assertions=on",
    "-Coverflow-checks=on",
    "-Zub-checks=no",
    "--cap-lints=allow",
)
UNSTABLE = {"RUSTC_BOOTSTRAP": "1"}  # lets a stable compiler take the -Z flags


@dataclass(frozen=True)
class Rustc:
    program: str
    description: str  # all that it says about its version
    version: str
    host: str
    sysroot: Path

    @property
    def minor(self) -> int:
        return int(self.version.split(".")[1])

    @property
    def tested(self) -> bool:
        return TESTED[0] <= self.minor <= TESTED[1]

    @property
    def libraries(self) -> Path:
        return self.sysroot / "lib" / "rustlib" / self.host / "lib"


def tested_range() -> str:
    return "1.{} to 1.{}".format(*TESTED)


def find_program(name: str) -> str:
    if found := shutil.which(name):
        return os.path.abspath(found)
    raise ToolchainError(f"{name} is not on the PATH\n{INSTALL}")


def find_rustc(folder: Path | None = None) -> Rustc:
    """The compiler that `rustc` runs in that folder, where rustup may choose another."""
    program = find_program("rustc")
    answers = [run([program, option], folder) for option in ("-vV", "--print=sysroot")]
    description, sysroot = (answer.stdout.strip() for answer in answers)
    fields = dict(re.findall(r"(?m)^(host|release): (.*)$", description))
    if len(fields) < 2 or not re.match(r"1\.\d+\.", fields["release"]):
        raise ToolchainError(f"{program} is unusable: {answers[0].stderr.strip()}\n{INSTALL}")
    itself = Path(sysroot, "bin", "rustc")
    program = str(itself) if itself.is_file() else program
    found = Rustc(program, description, fields["release"], fields["host"], Path(sysroot))
    if found.minor < TESTED[0]:
        raise ToolchainError(f"rustc {found.version} is older than 1.{TESTED[0]}\n{INSTALL}")
    return found


def run(
    command: Sequence[str | Path],
    folder: Path | None = None,
    variables: Mapping[str, str] | None = None,
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise ToolchainError(f"cannot run {command[0]}: {error.strerror}") from None


def records(output: str) -> list[dict[str, Any]]:
    """The lines of rustc's or Cargo's output that are JSON."""
    found = []
    for line in output.split("\n"):
        if line.startswith('{"'):
            try:
                found.append(json.loads(line))
            except ValueError:
                continue
    return found


def errors(messages: Iterable[Mapping[str, Any]], whole: Span) -> list[Diagnostic]:
    """`whole` is the place of those that have none."""
    found = []
    for message in messages:
        text = message.get("message", "")
        if message.get("level", "").startswith("error") and not text.startswith("aborting due to"):
            primary = next((span for span in message["spans"] if span["is_primary"]), None)
            notes = [primary["label"]] if primary and primary["label"] else []
            notes += (f"{child['level']}: {child['message']}" for child in message["children"])
            code = f" [{message['code']['code']}]" if message.get("code") else ""
            place = _span(primary) if primary else whole
            found.append(Diagnostic(place, text + code, "error", tuple(notes)))
    return list(dict.fromkeys(found))


def _span(span: Mapping[str, Any]) -> Span:
    try:
        source = read_source(span["file_name"])
    except InputError:
        if span.get("expansion"):
            return _span(span["expansion"]["span"])
        source = Source(span["file_name"], "")
    return source.span(span["line_start"], span["column_start"])
