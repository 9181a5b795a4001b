"""What a run has to work with: the templates, the Coq library, the cache and the cores."""

from __future__ import annotations

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent

TEMPLATES = _ROOT / "templates"
THEORIES = _ROOT / "coq" / "theories"


def cache_dir() -> Path:
    """Everything under it can be deleted at any time between runs."""
    if own := os.environ.get("TIEDGEN_CACHE"):
        return Path(own).absolute()
    base = os.environ.get("XDG_CACHE_HOME", "")
    return Path(base if os.path.isabs(base) else os.path.expanduser("~/.cache")) / "tiedgen"


def cores() -> int:
    """How many processes can run at once."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
