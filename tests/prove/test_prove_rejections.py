"""Each typical mistake is reported at its own line, in the words of the annotations."""

import re

import pytest
from proving import edited, example, failures, line_of, search, write_spec

from gen.base.diagnostics import InputError

# The line with the fault is marked, and the mark says what the message must contain.
MISTAKES = {
    "get_after_drop": """
        fn get_after_drop(a) requires arc(a, 1) {
          drop(a);
          get(a)  // the call of `get` needs `ref(a, _)`
        }""",
    "double_drop": """
        fn double_drop() {
          let a = alloc(1) in
          drop(a);
          drop(a)  // the call of `drop` needs `ref(a, _)`
        }""",
    "clone_without_a_reference": """
        fn clone_without_a_reference(a) {
          assert a == a;
          clone(a)  // the call of `clone` needs `ref(a, _)`
        }""",
    "free_before_the_fence": """
        fn free_before_the_fence(a) requires arc(a, 1) {
          if FAA_rel(a, -1) == 1 then (
            free(a + 1);  // `free` needs `a + 1 |-> _`
            fence_acq(a)
          )
        }""",
    "write_to_a_shared_payload": """
        fn write_to_a_shared_payload(a) requires arc(a, 1) {
          assert [a + 1] == 1;
          [a + 1] := 2;  // this write needs `a + 1 |-> _`, but has only
          drop(a)
        }""",
    "local_token_in_a_new_thread": """
        fn local_token_in_a_new_thread(a) requires arc(a, 1) {
          if FAA_rel(a, -1) == 1 then
            fork(fence_acq(a))  // a local token stays with the thread
        }""",
    "wrong_postcondition": """
        fn wrong_postcondition(a) given v
          requires arc(a, v)
          ensures arc(a, v)
          ensures result == v + 1  // the postcondition needs
        {
          get(a)
        }""",
    "invariant_not_kept": """
        fn invariant_not_kept(a, n) requires arc(a, 1) {
          for i in 0..n
            invariant arc(a, 1)  // after a turn, the loop invariant needs `ref(a, 1)`
          do
            drop(a)
        }""",
}


def marked(program, mistake):
    (line,) = (line for line in mistake.splitlines() if "//" in line)
    return line_of(program, line), line.partition("// ")[2]


def with_mistakes(folder, *mistakes):
    program, spec = example("arc")
    program += "\n".join(mistakes)
    return program, write_spec(folder, program, spec, "arc")


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_found_at_its_line(name, tmp_path):
    program, path = with_mistakes(tmp_path, MISTAKES[name])
    ((failed, diagnostic),) = failures(search(path)).items()
    line, words = marked(program, MISTAKES[name])
    assert (failed, diagnostic.span.line) == (f"fn.{name}", line)
    told = "\n".join([diagnostic.message, *diagnostic.notes])
    assert words in told
    assert any(note.startswith("held: ") for note in diagnostic.notes)
    assert not re.search(r"[⊢∗↦⌜?]|\bH\w+_\d|\btmp\d", told)


def test_a_local_token_cannot_be_handed_to_fork(tmp_path):
    mistake = """
        fn hand_over(a) requires arc(a, 1) {
          if FAA_rel(a, -1) == 1 then
            fork(requires last(a, 1);  // thread
              fence_acq(a))
        }"""
    program, path = with_mistakes(tmp_path, mistake)
    with pytest.raises(InputError) as raised:
        search(path)
    (diagnostic,) = raised.value.diagnostics
    line, words = marked(program, mistake)
    assert diagnostic.span.line == line
    assert words in diagnostic.message


def test_one_failure_does_not_hide_the_others(tmp_path, check_spec):
    program, spec = example("arc")
    program = edited(program, "FAA_rlx(a, 1)", "()") + "\n".join(MISTAKES.values())
    found = check_spec(write_spec(tmp_path, program, spec, "arc"))
    statuses = {name: o["status"] for name, o in found.items() if not name.startswith("counter.")}
    assert statuses == {
        **dict.fromkeys(["fn.alloc", "fn.get", "fn.drop"], "proved"),
        **dict.fromkeys(["fn.clone", *(f"fn.{name}" for name in MISTAKES)], "failed"),
        **dict.fromkeys(["fn.main", "safe", "race_free"], "open"),
    }
    assert "fn.clone" in found["fn.main"]["message"]
    for name, mistake in MISTAKES.items():
        line, words = marked(program, mistake)
        assert f"arc.tied:{line}:" in found[f"fn.{name}"]["error_location"]
        assert words in found[f"fn.{name}"]["message"]


@pytest.mark.coq
def test_a_leak_is_a_warning_and_the_function_is_still_proved(tmp_path, run_gen):
    program = "fn forget() {\n  let p = cons(1, 2) in\n  free(p)\n}\n"
    done = run_gen("check", write_spec(tmp_path, program))
    assert done.returncode == 0
    assert re.search(r"own.tied:1:\d+: warning: `forget` leaks `p \+ 1 \|-> 2`", done.stderr)
