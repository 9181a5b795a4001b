"""How many seeds or examples a test takes: fewer under `make quick`, which sets TIEDGEN_QUICK."""

import os


def effort(quick, full):
    return quick if os.environ.get("TIEDGEN_QUICK") else full
