"""Edits of the examples: mutants fail at their lines, and refactorings are proved."""

import pytest
from annotated_sources import ARC, COUNT, LOCK, SLOW, edited, failures, findings, lowered_findings

FREE = "unsafe { drop(Box::from_raw(self.ptr.as_ptr())) }"
FENCE = "atomic_thread_fence(memory_order_acquire);"
PUT = f"== 1) {{\n        {FENCE}\n        free(b);\n    }}"

# The example, the edit, a part of the line that fails, and whether an execution goes wrong.
MUTANTS = {
    "rust_release": (ARC, "1, Ordering::Release", "1, Ordering::Relaxed", "fence(", True),
    "rust_acquire": (ARC, "fence(Ordering::Acquire)", "fence(Ordering::Release)", "fence(", True),
    "rust_no_fence": (ARC, "fence(Ordering::Acquire);", "", "fetch_sub", True),
    "rust_test_off_by_one": (ARC, "!= 1 {", "!= 2 {", "fence(", True),
    "rust_start_off_by_one": (ARC, "Usize::new(1)", "Usize::new(0)", "fence(", True),
    "rust_use_after_drop": (
        ARC,
        "assert_eq!(*a, 42);\n    drop(a);",
        "let p: *const i32 = &*a;\n    drop(a);\n    assert_eq!(unsafe { *p }, 42);",
        "unsafe { *p }",
        True,
    ),
    "rust_double_drop": (  # the payload in `main` has no destructor
        ARC,
        FREE,
        f"unsafe {{ (&raw mut (*self.ptr.as_ptr()).data).drop_in_place() }};\n{FREE}",
        "Box::from_raw",
        False,
    ),
    "lock_acquire": (LOCK, "Ordering::Acquire", "Ordering::Relaxed", "compare_exchange", True),
    "lock_release": (LOCK, "Ordering::Release", "Ordering::Relaxed", "compare_exchange", True),
    "lock_off_by_one": (LOCK, "*count < 100", "*count <= 100", "^}", False),
    "c_release": (COUNT, "memory_order_release", "memory_order_relaxed", "thread_fence", True),
    "c_acquire": (COUNT, "memory_order_acquire", "memory_order_release", "thread_fence", True),
    "c_no_fence": (COUNT, FENCE, "", "fetch_sub", True),
    "c_off_by_one": (COUNT, "== 1)", "<= 2)", "thread_fence", True),
    "c_use_after_put": (
        COUNT,
        "assert(b->length == 3);\n    buffer_put(b);",
        "buffer_put(b);\n    assert(b->length == 3);",
        "assert(b->length == 3);",
        True,
    ),
}

REFACTORINGS = {
    "rust_renamed": (ARC, "count", "owners", "Arc", "Shared", " ptr:", " raw:", ".ptr", ".raw"),
    "rust_reordered": (ARC, "count: AtomicUsize,\n    data: T,", "data: T, count: AtomicUsize,"),
    "rust_helper": (
        *(ARC, FREE, "end(self.ptr)", "fn main"),
        "fn end<T>(p: NonNull<T>) { unsafe { Box::from_raw(p.as_ptr()); } }\nfn main",
    ),
    "rust_else": (ARC, "return;\n        }", "} else {", FREE, FREE + "}"),
    "c_renamed": (COUNT, "refs", "owners", "buffer", "blob", "length", "size"),
    "c_reordered": (
        COUNT,
        "atomic_int refs;",
        "",
        "long checksum;",
        "long checksum; atomic_int refs;",
    ),
    "c_helper": (
        *(COUNT, f"{FENCE}\n        free(b);", "end(b);", "long checksum;\n};"),
        f"long checksum;\n}};\nstatic void end(struct buffer *p) {{ {FENCE} free(p); }}",
    ),
    "c_early_return": (COUNT, PUT, f"!= 1)\n        return;\n    {FENCE}\n    free(b);"),
}


@pytest.mark.parametrize("name", MUTANTS)
def test_a_mutant_fails_at_its_line_and_its_lowered_program_has_its_faults(tmp_path, name):
    example, old, new, line, wrong = MUTANTS[name]
    path = edited(tmp_path, example, old, new)
    found = failures(path).values()
    assert all(failure.span.source.path == str(path) for failure in found)
    assert any(line in f"^{failure.span.text}" for failure in found), list(map(str, found))
    faults = findings(path)
    assert bool(faults) == wrong
    assert lowered_findings(path) == faults


@pytest.mark.parametrize("name", REFACTORINGS)
def test_a_refactoring_holds(tmp_path, name):
    assert failures(edited(tmp_path, *REFACTORINGS[name])) == {}


@SLOW
@pytest.mark.coq
@pytest.mark.parametrize("name", REFACTORINGS)
def test_a_refactoring_is_proved(run_gen, tmp_path, name):
    done = run_gen("check", "-j", "1", edited(tmp_path, *REFACTORINGS[name]))
    assert done.returncode == 0, done.stdout + done.stderr
