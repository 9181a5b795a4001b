import pytest

from gen.explore.files import explore_file


@pytest.fixture
def explore_text(tmp_path):
    """Explores a litmus test or, for text that does not begin with `C`, a program."""

    def explore(text, model="yc20", **options):
        path = tmp_path / ("test.litmus" if text.lstrip().startswith("C") else "test.tied")
        path.write_text(text, encoding="utf-8")
        return explore_file(path, model, **options)

    return explore
