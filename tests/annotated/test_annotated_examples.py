"""The examples in Rust and C, and edits of them that must and must not be proved."""

import json

import pytest
from annotated_sources import PROGRAMS, SPECS, failures, faults, lowered, run_natively, written

ARC, LOCK, COUNT = "rust/arc.rs", "rust/spinlock.rs", "c/refcount.c"


def edited(folder, example, *pairs):
    text = (SPECS / example).read_text("utf-8")
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return written(folder, example.partition("/")[2], text)


@pytest.mark.coq
def test_each_is_proved_race_free(run_gen):
    done = run_gen("check", "--json", *(SPECS / example for example in (ARC, LOCK, COUNT)))
    assert done.returncode == 0, done.stdout + done.stderr
    for result, compiler in zip(
        json.loads(done.stdout)["specs"], ["rustc 1", "rustc 1", "clang 1"], strict=True
    ):
        assert {x["name"]: x["status"] for x in result["obligations"]}["race_free"] == "proved"
        assert compiler in result["assumptions"][0]


def test_a_failure_says_which_field_a_cell_is(tmp_path):
    path = edited(tmp_path, COUNT, "order_relaxed);", "order_relaxed); b->length = 1;")
    notes = failures(path)["fn.buffer_get"].notes
    assert "the cells of `buffer`: `refs` at +0, `length` at +1, `checksum` at +2" in notes


@pytest.mark.parametrize("example", [ARC, LOCK, COUNT])
def test_it_runs_and_its_lowered_program_checks_by_itself(example, tmp_path):
    run_natively(SPECS / example, tmp_path)
    program = lowered(SPECS / example, tmp_path)
    assert failures(program) == {}
    assert faults(program) == faults(SPECS / example) == set()


def test_the_arc_has_little_annotation():
    assert (SPECS / ARC).read_text("utf-8").count("//@") <= 20


@pytest.mark.parametrize(
    "example, old, new, line, wrong",
    [
        (ARC, "1, Ordering::Release", "1, Ordering::Relaxed", "fence(", True),
        (ARC, "fence(Ordering::Acquire)", "fence(Ordering::Release)", "fence(", True),
        (ARC, "fence(Ordering::Acquire);", "", "fetch_sub", True),
        (ARC, "!= 1 {", "!= 2 {", "Box::from_raw", True),
        (ARC, "AtomicUsize::new(1)", "AtomicUsize::new(0)", "Box::from_raw", True),
        (
            ARC,
            "assert_eq!(*a, 42);\n    drop(a);",
            "let p: *const i32 = &*a;\n    drop(a);\n    assert_eq!(unsafe { *p }, 42);",
            "unsafe { *p }",
            True,
        ),
        (LOCK, "Ordering::Acquire", "Ordering::Relaxed", "compare_exchange", True),
        (LOCK, "Ordering::Release", "Ordering::Relaxed", "compare_exchange", True),
        (LOCK, "*count < 100", "*count <= 100", "^}", False),
        (COUNT, "memory_order_release", "memory_order_relaxed", "thread_fence", True),
        (COUNT, "atomic_thread_fence(memory_order_acquire);", "", "fetch_sub", True),
        (COUNT, "== 1)", "<= 2)", "free(b)", True),
        (
            COUNT,
            "assert(b->length == 3);\n    buffer_put(b);",
            "buffer_put(b);\n    assert(b->length == 3);",
            "assert(b->length == 3);",
            True,
        ),
    ],
)
def test_a_mutant_fails_at_its_line(tmp_path, example, old, new, line, wrong):
    path = edited(tmp_path, example, old, new)
    found = failures(path).values()
    assert all(failure.span.source.path == str(path) for failure in found)
    assert any(line in f"^{failure.span.text}" for failure in found), list(map(str, found))
    assert bool(faults(lowered(path, tmp_path))) == bool(faults(path)) == wrong


@pytest.mark.parametrize(
    "example, pairs",
    [
        (ARC, ["count", "owners", "Arc", "Shared", " ptr:", " raw:", ".ptr", ".raw"]),
        (ARC, ["    count: AtomicUsize,\n    data: T,", "    data: T,\n    count: AtomicUsize,"]),
        (
            ARC,
            [
                *("return;\n        }", "} else {"),
                *("unsafe { drop(Box::from_raw(self.ptr.as_ptr())) }", "end(self.ptr) }"),
                *(
                    "fn main",
                    "fn end<T>(p: NonNull<T>) { unsafe { Box::from_raw(p.as_ptr()); } } fn main",
                ),
            ],
        ),
        (
            COUNT,
            ["    atomic_int refs;\n", "", "checksum;\n};", "checksum;\n    atomic_int refs;\n};"],
        ),
    ],
)
def test_a_refactoring_is_proved(tmp_path, example, pairs):
    assert failures(edited(tmp_path, example, *pairs)) == {}


@pytest.mark.parametrize("path", sorted(PROGRAMS.iterdir()), ids=lambda path: path.name)
def test_the_failures_are_those_marked(path, tmp_path):
    lines = enumerate(path.read_text("utf-8").splitlines(), 1)
    marked = {n: line.partition("// fails: ")[2] for n, line in lines if "// fails: " in line}
    found = {failure.span.line: failure.message for failure in failures(path).values()}
    assert found.keys() == marked.keys(), found
    assert all(marked[line] in found[line] for line in marked), found
    assert faults(lowered(path, tmp_path)) == faults(path) == set()
