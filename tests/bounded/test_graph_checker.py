"""The graph checker on small graphs that each break one axiom, and the checkers' assumptions."""

import re

INIT, A, B, C, D = "(0, 0)", "(1, 0)", "(1, 1)", "(2, 0)", "(2, 1)"


def graph(labels, rf=(), mo=(), asw=()):
    def pairs(edges):
        return "[" + "; ".join(f"({a}, {b})" for a, b in edges) + "]"

    events = [(e, f"(Label {label})%Z") for e, label in labels.items()]
    return f"(graph_of {pairs(events)} {pairs(rf)} {pairs(mo)} {pairs(asw)})"


def message_passing(write, read, source):
    labels = {
        INIT: "0 (Write Na 0) 0",
        A: "0 (Write Na 1) 0",
        B: f"1 (Write {write} 1) 0",
        C: f"1 (Read {read}) 1",
        D: f"0 (Read Na) {int(source == A)}",
    }
    return graph(labels, [(B, C), (source, D)], [(INIT, A)], [(INIT, A), (INIT, C)])


def load_buffering(read, write):
    labels = {
        A: f"0 (Read {read}) 1",
        B: f"1 (Write {write} 1) 0",
        C: f"1 (Read {read}) 1",
        D: f"0 (Write {write} 1) 0",
    }
    return graph(labels, [(D, A), (B, C)])


def increments(second, source):
    labels = {INIT: "0 (Write Rlx 0) 0", A: "0 (Rmw Rlx Add 1) 0", C: f"0 (Rmw Rlx Add 1) {second}"}
    return graph(labels, [(INIT, A), (source, C)], [(INIT, A), (INIT, C), (A, C)])


WRITES = {A: "0 (Write Rlx 1) 0", C: "0 (Write Rlx 2) 0"}

# Each graph with whether it is consistent, and whether it is free of races.
GRAPHS = [
    (graph({}), True, True),
    (message_passing("Rel", "Acq", A), True, True),
    (message_passing("Rel", "Acq", INIT), False, True),
    (message_passing("Rlx", "Acq", INIT), True, False),
    (load_buffering("Rlx", "Rlx"), True, True),
    (load_buffering("Acq", "Rel"), False, True),
    (increments(1, A), True, True),
    (increments(0, INIT), False, True),
    (increments(5, A), False, True),
    (graph({A: "0 (Rmw Rlx Xchg 1) 1"}, rf=[(A, A)]), False, True),
    (graph({A: "0 (Read Rlx) 0"}), False, True),
    (graph(WRITES), False, True),
    (graph(WRITES, mo=[(A, C)]), True, True),
    (graph(WRITES, mo=[(A, C), (C, A)]), False, True),
    (graph(WRITES, mo=[(A, C)], asw=[(C, A)]), False, True),
]

THEOREMS = [
    "consistentb_spec",
    "race_freeb_spec",
    "frame_lemma_refuted",
    "sufficient_op_refuted",
    "reached_by",
    "reachedb_sound",
    "all_orders_reach_unique",
    "frame_lemma_to_prefix",
    "sufficient_op_to_prefix",
]


def test_small_graphs(coq):
    lines = [f"Eval vm_compute in (consistentb {g}, race_freeb {g})." for g, _, _ in GRAPHS]
    outcome = coq("\n".join(["From Tied.checker Require Import graph.", *lines]))
    expected = [f"({consistent}, {free})".lower() for _, consistent, free in GRAPHS]
    assert re.findall(r"= (.*)", outcome.output) == expected


def test_the_checkers_rest_on_no_axiom(coq):
    lines = [f"Print Assumptions {name}." for name in THEOREMS]
    outcome = coq("\n".join(["From Tied.checker Require Import verdicts.", *lines]))
    assert outcome.output.count("Closed under the global context") == len(THEOREMS)
