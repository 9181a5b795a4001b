import pytest
from workshop import Workshop


@pytest.fixture
def shop(tmp_path, start_gen, run_gen):
    return Workshop(tmp_path, start_gen, run_gen)
