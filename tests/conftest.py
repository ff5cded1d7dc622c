import pytest


@pytest.fixture(scope="session", autouse=True)
def no_cache():
    """Tests leave the user's own cache alone, and never pass because of what an earlier run left in it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIPEPLAN_CACHE", "off")
        yield
