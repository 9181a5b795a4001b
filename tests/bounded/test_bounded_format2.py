"""The searches on several cells, guards, roles, ghost steps and indexed tokens."""

import math
import random
from dataclasses import replace
from itertools import combinations, permutations, product
from pathlib import Path
from xml.etree import ElementTree

import pytest
from effort import effort
from random_atomics import goals, random_format_2
from two_searches import assert_searches_agree

from gen.base.source import Source
from gen.frontend.yaml.load import load_spec, parse_spec
from gen.lemmas.bounded.counterexample import refute, with_hints
from gen.lemmas.bounded.encoding import solve
from gen.lemmas.bounded.enumeration import enumerate_traces
from gen.lemmas.bounded.missing_rows import missing_rows
from gen.lemmas.bounded.query import NotFound, against
from gen.lemmas.bounded.steps import perform
from gen.lemmas.bounded.trace import Event, Role, Trace, answers
from gen.lemmas.bounded.witnesses import reach_warnings
from gen.lemmas.emit.certificates import is_checkable
from gen.solver import Session, Unsat

SPECS = Path(__file__).parent / "specs"


def search(spec, name, form=None, **bounds):
    ((atomic, goal),) = [(a, g) for a in spec.atomics.values() for g in goals(a) if g.name == name]
    return refute(atomic, form or spec.consistency, goal, timeout=120, **bounds)


@pytest.mark.parametrize("seed", range(effort(2, 8)))
def test_on_one_cell_the_enumeration_finds_what_the_definitions_do(seed):
    atomic = random_format_2(random.Random(seed))
    with Session(120) as session:
        for form, goal in product(("paper", "prefix", "grounded"), goals(atomic)):
            if form == "grounded" and goal.lemma:
                continue
            assert_searches_agree(atomic, form, goal, session)


def all_traces(atomic, length):
    """With every choice of operations, coherence order, threads, roles and happens-before."""
    indices = range(length)
    pairs = list(combinations(indices, 2))
    orders = [frozenset(c) for n in range(len(pairs) + 1) for c in combinations(pairs, n)]
    threads = [
        t for t in product(indices, repeat=length) if all(t[t[i]] == t[i] <= i for i in indices)
    ]
    roles = [r for r in product(Role, repeat=length) if r.count(Role.SUBJECT) == 1]
    for operations in product(atomic.operations.values(), repeat=length):
        for coherence in permutations(indices):
            if (cells := [operations[i].cell for i in coherence]) != sorted(cells):
                continue
            steps, values = {}, [cell.initial for cell in atomic.cells]
            for i in coherence:
                step = steps[i] = perform(atomic, operations[i], {}, values[operations[i].cell])
                if step.written is not None:
                    values[step.cell] = step.written
            for thread, role in product(threads, roles):
                if all(steps[i].post is not None or role[i] is Role.SUBJECT for i in indices):
                    events = tuple(Event(steps[i], thread[i], role[i]) for i in indices)
                    yield from (Trace(events, order, coherence) for order in orders)


@pytest.mark.parametrize("seed", range(effort(1, 2)))
def test_on_two_cells_the_solver_finds_what_brute_force_does(seed):
    atomic = random_format_2(random.Random(seed), cells=2)
    queries = [against(atomic, form, g) for form in ("paper", "grounded") for g in goals(atomic)]
    with Session(120) as session:
        for length in (1, 2, 3):
            unanswered = queries
            for trace in all_traces(atomic, length):
                unanswered = [query for query in unanswered if not answers(trace, query)]
            for query in queries:
                expected = Unsat if query in unanswered else Trace
                assert isinstance(solve(query, length, session), expected), (length, query)
    for query in queries:
        found = enumerate_traces(query, max_events=5, max_states=3000, deadline=math.inf)
        assert not found.exhausted if isinstance(found, NotFound) else answers(found, query)


def test_a_counterexample_that_no_interleaving_gives():
    found = search(load_spec(SPECS / "dekker.yaml"), "alone")
    record = found.json()
    assert sorted((e["operation"], e["cell"], e["result"]) for e in record["events"]) == [
        ("enter_a", "right", 0),
        ("enter_b", "left", 0),
        ("raise_a", "left", 0),
        ("raise_b", "right", 0),
    ]
    assert [write for write, _ in record["rf"]] == ["init", "init"]
    assert [len(cell["mo"]) for cell in record["cells"]] == [2, 2]
    query = against(found.atomic, found.form, found.goal)
    assert not answers(replace(found.trace, coherence=()), query)


def test_a_search_of_several_cells_claims_only_what_the_solver_covered():
    spec = load_spec(SPECS / "dekker.yaml")
    assert search(spec, "sufficient.enter_a") == NotFound(6)


UNWRAP = """\
format: 2
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    start: {ref: 1}
    operations:
      unwrap:
        op: CAS_rlx_rlx(1, 0)
        pre: {ref: 1}
        results: [{when: v == 1, post: {}}]
"""


def test_the_stronger_sufficiency_has_the_source_executed():
    spec = parse_spec(Source("unwrap.yaml", UNWRAP))
    assert search(spec, "sufficient.unwrap") == NotFound(40, exhausted=True)
    assert search(spec, "sufficient.unwrap", "prefix").size == 2


@pytest.fixture(scope="module")
def passed_early():
    return search(load_spec(SPECS / "turns.yaml"), "exclusive")


def test_the_table_with_cells_and_indexed_tokens_is_the_manuals(passed_early, repository):
    manual = (repository / "docs" / "counterexamples.md").read_text()
    assert f"```text\n{with_hints(passed_early, lambda atomic: True).text()}\n```" in manual


def test_the_picture_shows_cells_and_roles(passed_early):
    words = " ".join(ElementTree.fromstring(passed_early.svg()).itertext())
    assert "next = 0, serving = 0" in words
    assert "R_acq on serving reads 1" in words and "wait(t = 1), next" in words


def test_ghost_arguments_and_guards_have_witnesses():
    assert reach_warnings(load_spec(SPECS / "turns.yaml"), 60) == ()


def test_a_guard_that_never_holds_gets_a_warning():
    text = UNWRAP.replace("pre:", "guard: ref == 2\n        pre:")
    (warning,) = reach_warnings(parse_spec(Source("unwrap.yaml", text)), 60)
    assert warning.message == "no trace of any length reaches the result `v == 1` of `unwrap`"


def test_under_c20_a_missing_row_is_found_through_a_bag():
    text = (SPECS / "turns.yaml").read_text().replace("v != t", "v > t")
    spec = parse_spec(Source("turns.yaml", f"model: c20\n{text}"))
    (warning,) = [w for w in missing_rows(spec, 60) if "`wait`" in w.message]
    assert "can give the result v == 0" in warning.message
    assert warning.notes[0] == "as in the run `draw` 2 times, `wait t=1`"


def test_a_huge_amount_in_a_product_of_monoids_is_kept_from_coq():
    text = (SPECS / "shelves.yaml").read_text().replace("room: 2", "room: 0xffffffff")
    found = search(parse_spec(Source("shelves.yaml", text)), "stocked")
    assert not is_checkable(found.atomic, found.trace)
