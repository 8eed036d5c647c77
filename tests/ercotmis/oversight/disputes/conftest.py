import pytest

from tests.disputing import Disputing


@pytest.fixture
def us(act, clock):
    return Disputing(act, clock)
