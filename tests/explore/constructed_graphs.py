"""Every construction that the explorer can find, whether or not it shows anything new."""

from gen.explore.budget import Budget, Restart
from gen.explore.machine.steps import Steps
from gen.explore.search.construction import Construction
from gen.explore.search.probe import Probe
from gen.explore.search.tally import Tally


def constructions(subject, model, bound=2):
    """For each cyclic core, the Re-Execute steps that lead to it. Execute steps lead from the
    empty graph to the first `before`, and from each `after` to the next `before`."""
    steps = Steps(subject, bound, Budget(60), model)
    while True:
        steps.begin()
        construction = Construction(steps.rules)
        try:
            construction.run(steps, Probe(steps), Tally(subject, steps.budget), None)
        except Restart:
            continue
        return [construction.steps_to(core) for core in construction.cores()]
