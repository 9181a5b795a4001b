"""Another name for `gen.ir.expr`."""

from gen.ir.expr import *  # noqa: F403
