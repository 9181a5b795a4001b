"""Each `.expected` file is the transcript of some commands on the inputs beside it.

A line `$ gen ...` or `$ cat FILE` is run in the transcript's folder, where `$OUT` is a scratch
folder. What follows it is standard error, standard output, and an exit code that is not 0.
To add a case, write its input and the `$` lines. `make expected` fills in the rest, as it does
after a deliberate change; read the diff.
"""

import shlex
from pathlib import Path

import pytest

HERE = Path(__file__).parent
TRANSCRIPTS = sorted(HERE.rglob("*.expected"))


def commands(transcript):
    return [line for line in transcript.read_text("utf-8").splitlines() if line.startswith("$ ")]


@pytest.mark.parametrize("transcript", TRANSCRIPTS, ids=lambda path: str(path.relative_to(HERE)))
def test_transcript(transcript, run_gen, tmp_path, pytestconfig):
    def output(line):
        match [word.replace("$OUT", str(tmp_path)) for word in shlex.split(line)]:
            case ["$", "cat", file]:
                return (transcript.parent / file).read_text("utf-8")
            case ["$", "gen", *args]:
                done = run_gen(*args, cwd=transcript.parent)
                return (
                    done.stderr
                    + done.stdout
                    + f"[exit {done.returncode}]\n" * (done.returncode != 0)
                )
        pytest.fail(f"cannot run `{line}`")

    found = "\n".join(f"{line}\n{output(line)}" for line in commands(transcript))
    found = found.replace(str(tmp_path), "$OUT")
    assert found, "a transcript starts with a command"
    if pytestconfig.getoption("update_expected"):
        transcript.write_text(found, "utf-8")
    assert found == transcript.read_text("utf-8"), "`make expected` accepts the new output"


def test_every_input_has_a_transcript():
    stems = {path.with_suffix("") for path in TRANSCRIPTS}
    assert [path for path in HERE.glob("[!_]*/*") if path.with_suffix("") not in stems] == []
