import pytest

import airhaul


@pytest.fixture(scope="session")
def proved(example, tmp_path_factory):
    return airhaul.solve(example, run=tmp_path_factory.mktemp("runs") / "proved", workers=0)
