"""A sequential program computes the same in the explorer as when it is compiled and run."""

import subprocess

import pytest
from effort import effort
from random_sources import c_program, rust_program

from gen import api


def assert_agreement(path, program, compiler, printing, asserting):
    binary = path.with_suffix("")
    path.write_text(program.replace("@CHECK@", printing))
    subprocess.run([*compiler, path, "-o", binary], check=True)
    checksum = int(subprocess.run([binary], check=True, capture_output=True).stdout)
    # The first assertion must hold, and the second shows that the end is reached.
    checks = "\n".join(asserting.format(value) for value in (checksum, checksum ^ 1))
    path.write_text(text := program.replace("@CHECK@", checks))
    found = api.explore(path)
    faults = [(finding.kind, finding.span.line) for finding in found.findings]
    assert (faults, found.limits) == ([("failed assertion", text.count("\n") + 1)], ())


@pytest.mark.parametrize("seed", range(effort(2, 12)))
def test_c(clang, seed, tmp_path):
    checks = 'printf("%lu", sum);', "assert(sum == {}ull);"
    assert_agreement(tmp_path / "random.c", c_program(seed), [clang, "-w"], *checks)


@pytest.mark.parametrize("seed", range(effort(1, 4)))
def test_rust(seed, tmp_path):
    checks = 'print!("{sum}");', "assert!(sum == {});"
    assert_agreement(tmp_path / "random.rs", rust_program(seed), ["rustc"], *checks)
