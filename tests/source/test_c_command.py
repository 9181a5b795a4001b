"""`gen explore` on C and LLVM IR: its options, its errors, and what it leaves alone."""

import json
import subprocess
import sys

import pytest

from gen import api
from gen.base.diagnostics import InputError
from gen.cli import main

RACE = """
#include <pthread.h>
static int shared;
static void *work(void *unused) { shared++; return 0; }
int main(void) { pthread_t t; pthread_create(&t, 0, work, 0); work(0); }
"""


def write(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return str(folder / name)


def test_macros_and_headers_reach_the_compiler(tmp_path):
    header = write(tmp_path, "my headers/limit.h", "static void f(void) {\n assert(N < 3);\n}")
    text = "#include <assert.h>\n#include <limit.h>\nint main(void) { f(); }"
    path, folder = write(tmp_path, "main.c", text), tmp_path / "my headers"
    assert main(["explore", path, "-DN=2", f"-I{folder}"]) == 0
    [finding] = api.explore(path, defines=["N=3"], includes=[folder]).findings
    assert (finding.span.source.path, finding.span.line) == (header, 2)


def test_the_users_folder_is_left_as_it_was(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "-race.c", RACE)
    assert api.explore("-race.c").race
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("-race.c", RACE)]


def test_a_report_does_not_replace_a_source_file(tmp_path):
    path = write(tmp_path, "race.c", RACE)
    assert main(["explore", path, "--html", path]) == 2
    assert (tmp_path / "race.c").read_text() == RACE


def test_a_compilers_error_is_passed_on(clang, tmp_path, capsys):
    path = write(tmp_path, "bad.c", "int main(void) {\n    return missing;\n}\n")
    assert main(["explore", "--json", path]) == 2
    [result] = json.loads(capsys.readouterr().out)["results"]
    assert result["error"] == f"{path}:2:12: use of undeclared identifier 'missing'"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("library.c", "int f(void) { return 0; }", "there is no function `main`"),
        ("data.c", "int main;", "there is no function `main`"),
        (
            "bad.ll",
            "define i32 @main() {\n  ret i32 %none\n}\n",
            "bad.ll:2:11: error: use of undef",
        ),
        ("small.ll", 'target datalayout = "e-p:32:32"\n', "pointers of 64 bits"),
    ],
)
def test_what_cannot_start_is_bad_input(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        api.explore(write(tmp_path, name, text))


def test_only_rust_has_tests(tmp_path):
    assert main(["explore", write(tmp_path, "race.c", RACE), "--test", "work"]) == 2


def test_a_missing_compiler_matters_only_for_c(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["explore", write(tmp_path, "race.c", RACE)]) == 3
    assert "need `clang`" in capsys.readouterr().err
    assert api.explore(write(tmp_path, "plain.ll", "define i32 @main() {\n ret i32 0\n}")).ok


def test_ir_is_reported_at_the_lines_of_its_source(clang, tmp_path):
    source, ir = write(tmp_path, "race.c", RACE), tmp_path / "race.ll"
    subprocess.run([clang, "-S", "-emit-llvm", "-g", source, "-o", ir], check=True)
    [finding] = api.explore(ir).findings
    assert (finding.kind, finding.span.source.path, finding.span.line) == ("data race", source, 4)


def test_other_inputs_do_not_load_llvm(tmp_path):
    path = write(tmp_path, "closed.tied", "fn main() { }")
    code = f"import sys, gen.api; gen.api.explore({path!r}); assert 'llvmlite' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
