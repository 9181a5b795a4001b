"""The rules that only compiled code has, against a search without them, on seeded programs."""

import random

import pytest
from effort import effort

from gen.explore.files import read_subject
from gen.explore.heap.layout import Layout
from gen.explore.machine.suppositions import Suppositions
from gen.explore.search.stages import Options, search
from gen.explore.threads import idling
from gen.explore.threads.futures import Futures

PROGRAM = """
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
struct node {{ int value; struct node *next; }};
static struct node *top;
static int lock, total;

static void *work(void *argument) {{
    struct node *node = argument, *seen = __atomic_load_n(&top, __ATOMIC_RELAXED);
    {before}
    do node->next = seen;
    while (!__atomic_compare_exchange_n(&top, &seen, node, {weak}, {push}, __ATOMIC_RELAXED));
    {after}
    return 0;
}}

int main(void) {{
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) {{
        struct node *node = malloc(sizeof *node);
        node->value = {value};
        pthread_create(&threads[i], 0, work, node);
    }}
    for (int i = 0; i < {joined}; i++) pthread_join(threads[i], 0);
    struct node *first = __atomic_load_n(&top, {peek});
    assert(10 * first->value + total != {forbidden});
}}
"""


def random_program(seed):
    """Two like threads push a node each, and are nearly right."""
    rng = random.Random(seed)

    def usually(usual, *others):
        return usual if rng.random() < 0.8 else rng.choice(others)

    def order(usual):
        return f"__ATOMIC_{usually(usual, 'RELAXED')}"

    locked = f"while (__atomic_exchange_n(&lock, 1, {order('ACQUIRE')})); total += 1;"
    locked += f"__atomic_store_n(&lock, 0, {order('RELEASE')});"
    below = "if (seen) node->value += seen->value;"
    return PROGRAM.format(
        before=rng.choice(["", "node->value++;", locked, usually("", "lock = 0;") + locked]),
        after=rng.choice(["", "", "__atomic_thread_fence(__ATOMIC_ACQUIRE);" + below, below]),
        weak=rng.choice([0, 1]),
        push=order("RELEASE"),
        peek=order("ACQUIRE"),
        value=rng.choice(["1", "i"]),
        joined=usually(2, 1),
        forbidden=rng.choice([0, 2, 10, 12, 20, 22, 99]),
    )


class Everything(set):
    def __contains__(self, site):
        return True


def verdict(subject):
    """After a race anything may follow, so nothing else counts then."""
    found = search(subject, Options("rc11"))
    assert not (found.exhausted or found.tally.cuts)
    return found.stopped or set(found.tally.faults)


@pytest.mark.parametrize("seed", range(effort(3, 30)))
def test_private_blocks_renaming_and_joins_lose_nothing(seed, tmp_path, monkeypatch):
    (path := tmp_path / "random.c").write_text(random_program(seed))
    subject = read_subject(str(path))
    short = verdict(subject)

    def shared_and_pinned(layout, usual=Layout.__init__):
        usual(layout)
        layout.shared, layout.pinned = Everything(), True

    def four_failures(retries, state):
        count = retries[0] if retries else 0
        return (count + 1,) if count < 4 else None

    monkeypatch.setattr(Layout, "__init__", shared_and_pinned)
    monkeypatch.setattr(Futures, "joins", lambda _, local: (local.operands[:1], False))
    monkeypatch.setattr(Suppositions, "drops_update", lambda *_: False)
    monkeypatch.setattr(idling, "retry", four_failures)
    assert verdict(subject) == short


def test_a_retry_loop_has_no_state_for_each_sequence_of_values(tmp_path):
    (path := tmp_path / "retry.c").write_text(
        """#include <pthread.h>
        static int x;
        static void *count(void *unused) {
            for (int i = 1; i <= 16; i++) __atomic_store_n(&x, i, __ATOMIC_RELAXED);
            return 0;
        }
        int main(void) {
            pthread_t thread;
            pthread_create(&thread, 0, count, 0);
            for (int seen = 0; seen != 16;) seen = __atomic_load_n(&x, __ATOMIC_RELAXED);
        }"""
    )
    found = search(read_subject(str(path)), Options("rc11"))
    assert not (found.tally.faults or found.tally.cuts) and found.budget.steps < 16**3
