"""Where a runtime's choice could hide a fault, the result says so."""

import pytest

from gen import api

WAIT = """#include <pthread.h>
static pthread_mutex_t mutex;
static pthread_cond_t changed;
static int ready;
static void *announce(void *unused) {
    pthread_mutex_lock(&mutex);
    ready = 1;
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&changed);
    return 0;
}
int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, announce, 0);
    pthread_mutex_lock(&mutex);
    KEYWORD (!ready) pthread_cond_wait(&changed, &mutex);
    pthread_mutex_unlock(&mutex);
}"""

BLOCKS = """#include <stdlib.h>
static void *top;
int main(void) {
    void *old = malloc(4), *seen = old;
    FREE;
    __atomic_store_n(&top, malloc(4), __ATOMIC_RELAXED);
    return TEST;
}"""
CAS = "__atomic_compare_exchange_n(&top, &seen, 0, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED)"


def assumed(tmp_path, name, text, *defines):
    (path := tmp_path / name).write_text(text)
    found = api.explore(path, defines=defines)
    assert found.ok and found.json()["assumptions"] == list(found.assumptions)
    assert [text for key, text, _ in found.summary() if key == "assumes"] == [*found.assumptions]
    return " ".join(found.assumptions)


def test_a_second_spurious_wake_up(clang, tmp_path):
    assert "spuriously" in assumed(tmp_path, "wait.c", WAIT, "KEYWORD=while")
    assert not assumed(tmp_path, "wait.c", WAIT, "KEYWORD=if")


@pytest.mark.parametrize(
    "free, test, matters",
    [
        ("free(old)", "top == old", True),
        ("free(old)", CAS, True),
        ("free(old)", "top == 0", False),
        ("", CAS, False),
    ],
)
def test_the_reuse_of_an_address(clang, tmp_path, free, test, matters):
    text = assumed(tmp_path, "blocks.c", BLOCKS, f"FREE={free}", f"TEST={test}")
    assert "address" in text if matters else not text
