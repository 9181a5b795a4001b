"""Another name for `gen.base.source`."""

from gen.base.source import *  # noqa: F403
