import pytest


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    """Default run folders then go under the test's own ./runs."""
    monkeypatch.chdir(tmp_path)
