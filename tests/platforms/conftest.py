from tests.runs.conftest import in_own_folder

__all__ = ["in_own_folder"]
