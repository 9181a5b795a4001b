"""Another name for `gen.base.diagnostics`."""

from gen.base.diagnostics import *  # noqa: F403
