import pytest

from tests import studying


@pytest.fixture
def quarter_hour(market, clock):
    studying.steady(4)
