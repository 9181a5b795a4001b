"""`gen`, with what the benchmark cannot see or switch from outside.

    python -m bench.probe whole|no-soundness ARGUMENT...

`no-soundness` leaves the soundness stage out. Both print the peak memory of Python and of its
largest child, in KiB.
"""

from __future__ import annotations

import resource
import sys
from unittest import mock

from gen.cli import main
from gen.coq.plan import Part

if __name__ == "__main__":
    mode, *arguments = sys.argv[1:]
    if mode == "no-soundness":
        mock.patch("gen.pipeline.stages.soundness_part", lambda project: Part()).start()
    code = main(arguments)
    peaks = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(*(usage.ru_maxrss for usage in peaks))
    sys.exit(code)
