import pytest


@pytest.fixture
def alpha(eve, client_for):
    """WEST_UNIT's trader, at 09:00 on 15 July. It offers at $20 for ever, and has no COP."""
    return client_for("trader", "ALPHA")


@pytest.fixture
def bravo(eve, client_for):
    return client_for("trader", "BRAVO")
