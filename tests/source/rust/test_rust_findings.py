"""How a fault of compiled code is reported."""

import json
import os
import pty
from pathlib import Path

import pytest

from gen import api

REPORTED = Path(__file__).parent / "reported"


def test_the_readme_shows_a_file_and_its_race(run_gen, repository):
    readme = (repository / "README.md").read_text()
    folder = repository / "specs" / "rust"
    done = run_gen("explore", "publish.rs", cwd=folder)
    assert done.returncode == 1
    assert (folder / "publish.rs").read_text() in readme
    assert done.stdout.partition("\n\n")[2].strip() in readme


def test_the_standard_librarys_make_mut_has_no_fault(repository):
    found = api.explore(repository / "specs" / "rust" / "make_mut.rs", "yc20-xmm")
    assert found.complete and not found.findings


def test_json_and_html_have_names_stacks_and_remedies(run_gen, tmp_path):
    page = tmp_path / "page.html"
    done = run_gen("explore", "--json", "--html", page, "owner-count-before.rs", cwd=REPORTED)
    (finding,) = json.loads(done.stdout)["results"][0]["findings"]
    assert finding["message"].startswith("data race on self.0.value: ")
    assert finding["remedies"] == [
        {"location": "owner-count-before.rs:23:29", "operation": "load", "ordering": "Acquire"}
    ]
    events = finding["execution"]["events"]
    assert all(event["location"].startswith("owner-count-before.rs:") for event in events)
    read = next(event for event in events if event.get("role") and event["thread"] == "main")
    assert read["stack"] == [
        {"function": "owner_count_before::Shared::bump", "location": "owner-count-before.rs:27:9"},
        {"function": "owner_count_before::main", "location": "owner-count-before.rs:56:30"},
    ]
    assert "with Acquire on this load" in page.read_text()
    assert "called by owner_count_before::main" in page.read_text()


TEMPLATE = """
use std::sync::atomic::{{fence, AtomicU8, Ordering::{{self, *}}}};
static FLAG: AtomicU8 = AtomicU8::new(0);
static mut DATA: u8 = 0;
fn look(order: Ordering) -> u8 {{ FLAG.load(order) }}
fn main() {{
    std::thread::spawn(|| {{ unsafe {{ DATA = 1 }};
        {publish}; }});
    if {check} {{ unsafe {{ DATA = 2 }} }}
}}
"""
FAILS = "FLAG.compare_exchange(0, 0, Acquire, Relaxed).is_err()"


@pytest.mark.parametrize(
    ("publish", "check", "remedies"),
    [
        ("FLAG.store(1, Relaxed)", "look(Acquire) == 1", [(8, "store", "Release")]),
        ("FLAG.fetch_add(1, Acquire)", "look(Acquire) == 1", [(8, "RMW", "AcqRel")]),
        ("FLAG.store(1, Release)", "look(Relaxed) == 1", [(5, "load", "Acquire")]),
        ("FLAG.store(1, Release)", FAILS, [(9, "failed CAS", "Acquire")]),
        ("FLAG.store(1, Relaxed)", "look(Relaxed) == 1", []),
        (
            "fence(Acquire); FLAG.store(1, Relaxed)",
            "look(Acquire) == 1",
            [(8, "store", "Release"), (8, "fence", "AcqRel")],
        ),
    ],
)
def test_one_stronger_ordering_is_named_if_it_is_enough(tmp_path, publish, check, remedies):
    path = tmp_path / "flag.rs"
    path.write_text(TEMPLATE.format(publish=publish, check=check))
    (finding,) = api.explore(path).findings
    assert [(r.span.line, r.operation, r.ordering) for r in finding.remedies] == remedies


def test_what_libraries_do_on_their_own_is_left_out(tmp_path):
    path = tmp_path / "shared.rs"
    path.write_text("""static mut DATA: u8 = 0;
        fn main() {
            let items = std::sync::Arc::new(3);
            let other = items.clone();
            std::thread::spawn(move || unsafe { DATA = *other });
            unsafe { DATA = *items };
        }""")
    (finding,) = api.explore(path).findings
    labels = [step.label for step in finding.execution.events]
    assert "fork" in labels and labels.count("W_na(DATA, 3)") == 2
    assert finding.execution.omitted and not any("FAA" in label for label in labels)


def test_a_long_search_shows_progress_on_a_terminal(start_gen, tmp_path):
    path = tmp_path / "long.rs"
    path.write_text("fn main() { let mut n = 0u64; loop { n = n.wrapping_add(1) } }")
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as screen, open(theirs, "wb") as terminal:
        options = {"stderr": terminal, "env": {"TERM": "xterm"}}
        with start_gen("explore", "--timeout", "1", path, **options) as process:
            assert "incomplete" in process.communicate()[0]
        shown = os.read(screen.fileno(), 4096).decode()
    assert "searching: " in shown and shown.endswith("\r\x1b[K")
