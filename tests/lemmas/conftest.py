import pytest


@pytest.fixture
def no_cache(tmp_path, monkeypatch):
    """No invariant is remembered from another test."""
    monkeypatch.setattr("gen.lemmas.abstraction.cache.cache_dir", lambda: tmp_path / "cache")
