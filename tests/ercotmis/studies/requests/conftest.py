import pytest

from tests.asking import post_quarter_hour


@pytest.fixture
def quarter_hour(market, clock):
    post_quarter_hour()
