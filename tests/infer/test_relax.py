"""`gen relax`. Most tests leave out Coq's confirmation."""

import json
import re
import subprocess

import pytest
from effort import effort
from inferring import SPECS, slow, unproved, weakenings, write

from gen.base.source import Source
from gen.ir.operations import parse_opcode
from gen.relax import patches, search
from gen.relax.sites import label, weaker


def strongest(folder, source):
    def raised(found):
        return f"{found[1]}_sc{'_sc' * (found[1] == 'CAS')}"

    text = re.sub(r"\b(R|W|FAA|CAS|fence)(_(rlx|acq|rel))+\b", raised, source.read_text("utf-8"))
    (folder / source.name).write_text(text)
    return folder / source.name


def relaxed(path):
    attempts = search.load(str(path), 120)
    chosen, _ = search.weakest(attempts)
    return [search.described(attempts, chosen, site) for site in chosen], search.diff(
        attempts, chosen
    )


def added(diff):
    return [line[1:] for line in diff.splitlines() if re.match(r"\+(?!\+\+)", line)]


@pytest.mark.parametrize(
    ("stem", "expected"),
    [
        ("arc", "rlx rel acq"),
        ("spinlock", "acq_rlx rel"),
    ][: effort(1, 2)],
)
def test_the_strongest_orderings_come_down_to_those_of_the_example(stem, expected, tmp_path):
    path = strongest(tmp_path, SPECS / f"{stem}.tied")
    before = path.read_text()
    sites, diff = relaxed(path)
    assert [site.weakest for site in sites] == expected.split()
    assert set(added(diff)) <= set((SPECS / f"{stem}.tied").read_text("utf-8").splitlines())
    assert len(added(diff)) == len(sites) and path.read_text() == before
    for site in sites:
        assert bool(site.obstacles) == (site.weakest != "rlx")


def test_a_yaml_changes_with_its_program(tmp_path):
    strongest(tmp_path, SPECS / "spinlock.tied")
    sites, diff = relaxed(strongest(tmp_path, SPECS / "spinlock.yaml"))
    assert [(site.operation, site.weakest) for site in sites] == [
        ("try_lock", "acq_rlx"),
        ("unlock", "rel"),
    ]
    assert [line.strip() for line in added(diff)[2:]] == ["op: CAS_acq_rlx(0, 1)", "op: W_rel(0)"]


def test_a_needless_fence_goes(tmp_path):
    path = write(
        tmp_path, SPECS / "spinlock.tied", ("  W_rel(l, 0)", "  fence_rel();\n  W_rel(l, 0)")
    )
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    sites, diff = relaxed(path)
    assert [site.weakest for site in sites] == ["acq_rlx", "none", "rel"]
    assert "-  fence_rel();\r\n" in diff and not added(diff)


def test_without_main_the_evidence_is_an_obligation(tmp_path):
    text = (SPECS / "spinlock.tied").read_text("utf-8").partition("fn main")[0]
    (path := tmp_path / "lock.tied").write_text(text)
    sites, diff = relaxed(path)
    assert [x.kind for site in sites for x in site.obstacles.values()] == ["obligation"] * 2
    assert not diff and not unproved(path)


@pytest.mark.coq
def test_the_command_has_coq_confirm(run_gen, tmp_path):
    done = run_gen("relax", "--json", strongest(tmp_path, SPECS / "arc.tied").name, cwd=tmp_path)
    found = json.loads(done.stdout)
    assert done.returncode == 0 and found["proved"]
    site = {
        "location": "arc.tied:26:3",
        "operation": "increment",
        "ordering": "sc",
        "weakest": "rlx",
    }
    assert found["sites"][0] == site | {"reasons": []}
    (reason,) = found["sites"][2]["reasons"]
    assert (reason["ordering"], reason["evidence"], reason["name"]) == (
        "none",
        "execution",
        "data race",
    )
    assert {o["status"] for o in found["check"]["specs"][0]["obligations"]} == {"proved"}


@slow
@pytest.mark.coq
@pytest.mark.parametrize("stem", ["arc", "spinlock", "rwlock"])
def test_coq_confirms_orderings_of_which_none_can_be_weakened(stem, run_gen, tmp_path):
    path = strongest(tmp_path, SPECS / f"{stem}.tied")
    found = json.loads(run_gen("relax", "--json", "-j", "1", path.name, cwd=tmp_path).stdout)
    assert {o["status"] for o in found["check"]["specs"][0]["obligations"]} == {"proved"}
    subprocess.run(["patch", "-p0"], input=found["diff"], text=True, cwd=tmp_path, check=True)
    assert path.read_text("utf-8") == (SPECS / path.name).read_text("utf-8")
    reasons = [x["evidence"] for site in found["sites"] for x in site["reasons"]]
    assert len(reasons) == len(weakenings(path)) and "unproved" not in reasons


def test_every_weaker_ordering_is_tried():
    def below(name):
        return [label(code) for code in weaker(parse_opcode(name))]

    assert below("FAA_sc") == ["rlx", "acq", "rel", "acqrel"]
    assert below("CAS_acq_acq") == ["rlx_rlx", "rlx_acq", "acq_rlx"]
    assert below("fence_acqrel") == ["none", "acq", "rel"]


@pytest.mark.parametrize(
    ("name", "before", "old", "new", "after"),
    [
        (
            "a.rs",
            "@swap(f(1), Ordering::SeqCst);",
            "XCHG_sc",
            "XCHG_acq",
            "swap(f(1), Ordering::Acquire);",
        ),
        (
            "a.c",
            "@cas(p, &e, 1, __ATOMIC_ACQ_REL,\n __ATOMIC_ACQUIRE)",
            "CAS_acqrel_acq",
            "CAS_rel_rlx",
            "cas(p, &e, 1, __ATOMIC_RELEASE,\n __ATOMIC_RELAXED)",
        ),
        (
            "a.c",
            "if (x) @fence(memory_order_acquire); y();",
            "fence_acq",
            None,
            "if (x) (void)0; y();",
        ),
        ("a.rs", "{\n  @atomic::fence(Acquire);\n}", "fence_acq", None, "{\n}"),
        ("a.tied", "if x then @fence_acq(a); y", "fence_acq", None, "if x then (); y"),
        ("a.tied", "@FAA_Release(a, rel)", "FAA_rel", "FAA_rlx", "FAA_Relaxed(a, rel)"),
        ("a.c", "@atomic_load(p)", "R_sc", "R_rlx", None),
    ],
)
def test_a_patch_keeps_the_spelling(name, before, old, new, after):
    source, head = Source(name, before.replace("@", "")), before.partition("@")[0].split("\n")
    span = source.span(len(head), len(head[-1]) + 1)
    found = patches.call_patches(span, parse_opcode(old), new and parse_opcode(new))
    assert (found and patches.patched(source, found).text) == after
