"""Another name for `gen.ir.operations`."""

from gen.ir.operations import *  # noqa: F403
