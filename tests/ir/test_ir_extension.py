"""The recipes of docs/architecture.md, followed in a copy of the package."""

import json
import re
import shutil
import subprocess
import sys

import pytest

NAND = 'Meaning(("fetch_nand",), Binary("^", Binary("&", old, first), Num(-1)))'
NEW_KIND = ("ir/operations.py", '    CAS = "CAS"\n', '    NAND = "FNAND"\n')
NEW_MODE = ("ir/operations.py", '    ACQREL = "acqrel"\n', '    CONSUME = "con"\n')


@pytest.fixture
def copy(repository, tmp_path):
    shutil.copytree(repository / "gen", tmp_path / "gen")
    for name in ("templates", "coq", "pyproject.toml"):
        (tmp_path / name).symlink_to(repository / name)
    return tmp_path


def insert(copy, file, before, text):
    path = copy / "gen" / file
    assert path.read_text().count(before) == 1
    path.write_text(path.read_text().replace(before, text + before))


def test_mypy_names_each_place_for_a_new_command_operation_and_ordering(repository, copy):
    command = "@dataclass(frozen=True)\nclass Swap(Node):\n    address: Expr\n\n\n"
    insert(copy, "ir/commands.py", "Command = (\n", command)
    insert(copy, "ir/commands.py", "    | Have\n", "    | Swap\n")
    insert(copy, *NEW_KIND)
    insert(copy, *NEW_MODE)
    if (repository / ".mypy_cache").is_dir():
        shutil.copytree(repository / ".mypy_cache", copy / ".mypy_cache")
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "gen"], cwd=copy, capture_output=True, text=True
    )

    def named(case):
        return set(
            re.findall(rf'^gen/(\S+):\d+: error: .*"assert_never".*{case}', done.stdout, re.M)
        )

    assert named("Swap") == {
        "ir/walk.py",
        "ir/checks/c20/inference.py",
        "ir/checks/c20/operands.py",
        "ir/checks/write_once.py",
        "ir/flat/flatten.py",
        "coq/commands.py",
        "infer/paths/walk.py",
        "prove/execute/commands.py",
    }
    assert named("Kind.NAND") == named("Mode.CONSUME") == {"ir/operations.py", "coq/terms.py"}


def test_one_entry_teaches_an_rmw_to_every_reader_and_search(copy, run_gen):
    insert(copy, *NEW_KIND)
    case = "            case Kind.CAS:\n"
    insert(
        copy, "ir/operations.py", case, f"{case.replace('CAS', 'NAND')}{' ' * 16}return {NAND}\n"
    )

    def run(command, name, text):
        (copy / name).write_text(text)
        return run_gen(command, "--json", name, cwd=copy, env={"PYTHONPATH": str(copy)})

    program = """fn main() {
      let a = cons(6); begin_atomic(a, c); FNAND_rlx(a, 3); assert R_rlx(a) == %d;
      end_atomic(a); free(a)
    }"""
    assert [run("explore", "p.tied", program % v).returncode for v in (-3, 2)] == [0, 1]

    litmus = (
        "C nand\n{ x = 6; }\n"
        "P0 (atomic_int* x) { int r = atomic_fetch_nand_explicit(x, 3, memory_order_relaxed); }\n"
        "exists (x = -3)\n"
    )
    assert '"observable": true' in run("explore", "t.litmus", litmus).stdout

    spec = """format: 1
atomics:
  c:
    initial: 6
    operations:
      flip: {op: "fetch_nand(3, Relaxed)"}
    lemmas:
      right: {at: flip, frame: v == 6 or v == -3 or v == -2}
      wrong: {at: flip, frame: v != -2}
"""
    (report,) = json.loads(run("lint", "s.yaml", spec).stdout)["specs"]
    status = {o["name"]: o["status"] for o in report["obligations"]}
    assert (status["c.right"], status["c.wrong"]) == ("holds", "refuted")
