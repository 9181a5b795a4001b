"""Where the templates, the Coq library and the cache are, in a checkout or an installed wheel."""

from __future__ import annotations

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent

TEMPLATES = _ROOT / "templates"
THEORIES = _ROOT / "coq" / "theories"


def cache_dir() -> Path:
    """Everything under it can be deleted at any time between runs."""
    if own := os.environ.get("TIEDGEN_CACHE"):
        return Path(own).absolute()
    base = os.environ.get("XDG_CACHE_HOME", "")
    return Path(base if os.path.isabs(base) else os.path.expanduser("~/.cache")) / "tiedgen"
