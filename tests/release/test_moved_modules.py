"""Every module of the released Coq library is still there, under each way to require it."""

from collections import Counter

from gen.driver.compile.units import Resolver

RELEASED = {
    "abstraction": (
        "any_monoid coherence flags ledger machine resources simulation steps tactics theorems"
    ),
    "auto": (
        "arithmetic assertions contracts exchange fractions ledger operations parcels places "
        "protocol rulebook sealing shape steps stock tactics token_laws"
    ),
    "checker": ("closure graph orders relations sanity schedule trace verdicts"),
    "lang": ("notation semantics substitution syntax thread"),
    "logic": (
        "adequacy cameras derived_laws entry_rules fractions ghost_state manual primitive_laws "
        "proofmode structural tied_cell triples"
    ),
    "model": ("graph operation"),
    "prelude": ("arith base finsupp monoid options"),
    "soundness": (
        "acyclic agreement balance c20 cells commands construction defined events execute "
        "execution frontier grounded grounding guided interpreter isolate machine order pool "
        "replay runs script sealed valid witness write_once yc20 ymm"
    ),
    "spec": ("entries monoids spec summation tally tokens trace"),
}
MODULES = [f"Tied.{folder}.{name}" for folder, names in RELEASED.items() for name in names.split()]


def last_words(modules):
    return Counter(module.rpartition(".")[2] for module in modules)


def test_no_released_module_is_gone(library):
    assert [module for module in MODULES if module not in library.files] == []


def test_a_reexport_leads_from_a_released_name_to_a_written_file(library):
    assert set(library.reexports) <= set(MODULES)
    for file in library.reexports.values():
        assert file.text.split()[-1].removesuffix(".") in library.written, file.module


def test_a_last_word_that_found_one_module_still_does(library):
    now = last_words(library.files)
    assert [word for word, n in last_words(MODULES).items() if n == 1 and now[word] != 1] == []


def test_every_written_module_builds(library, builder):
    """Some are needed by no example, so nothing else would notice on another version of Coq."""
    resolver = Resolver(library)
    builder.build(units := [resolver[module] for module in library.written])
    failed = (builder[unit] for unit in units if not builder[unit].ok)
    assert {str(x.error.located(x.culprit.file)) for x in failed} == set()


def test_old_and_new_names_mean_the_same(coq):
    outcome = coq("""
    From Tied.soundness Require Import construction yc20.
    Require Import Tied.soundness.ymm.
    From Tied Require grounded.
    Goal ∀ P c E, Tied.soundness.ymm.yc20_execution P c E → c20_execution P c E.
    Proof. unfold ymm.yc20_execution. intros P c E. apply constructed_c20. Qed.
    Check eq_refl : grounded.c20_sound = Tied.soundness.statement.side_conditions.c20_sound.
    Check check_executed_sound.
    """)
    assert outcome.ok, outcome.output
