"""Another name for `gen.ir.spec`."""

from gen.ir.spec import *  # noqa: F403
