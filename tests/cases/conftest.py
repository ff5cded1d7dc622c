import shutil

import pytest

from tests.cases.helpers import STORED


@pytest.fixture
def folder(tmp_path):
    """A copy of the stored case, free to edit."""
    return shutil.copytree(STORED, tmp_path / "case")
