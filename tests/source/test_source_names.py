"""A finding names what is accessed as the source does."""

import pytest

from gen import api

PROGRAM = """
#include <pthread.h>
#include <stdlib.h>
struct node {{ int value; struct node *next; struct {{ char tag; long slots[3]; }} inner; }};
static int counters[4], grid[2][3], one = 1;
static struct node fixed;
static void *work(void *argument) {{
    struct node *node = argument;
    {} = 0;
    return 0;
}}
int main(void) {{
    struct node *node = calloc(2, sizeof *node);
    node->next = calloc(1, sizeof *node);
    pthread_t thread;
    pthread_create(&thread, 0, work, node);
    work(node);
}}
"""


@pytest.mark.parametrize(
    ("written", "named"),
    [
        ("counters[one + 1]", "counters[2]"),
        ("grid[one][2]", "grid[1][2]"),
        ("fixed.inner.slots[one]", "fixed.inner.slots[1]"),
        ("node->next", "node->next"),
        ("node->next->inner.tag", "node->next->inner.tag"),
        ("node->inner.slots[2]", "node->inner.slots[2]"),
        ("node->inner.slots[one]", "node->inner.slots[..]"),
        ("node[1].value", "node[1].value"),
    ],
)
def test_a_race_names_its_place(clang, tmp_path, written, named):
    path = tmp_path / "race.c"
    path.write_text(PROGRAM.format(written))
    [finding] = api.explore(path).findings
    assert finding.message.startswith(f"data race on {named}: ")
