"""Faults, done to whole sites in real processes. docs/operations.md says what each shows."""

import pytest

from tests.drills.market import Market
from tests.drills.servers import Postgres, Redis


@pytest.fixture
def postgres():
    server = Postgres()
    server.start()
    yield server
    server.remove()


@pytest.fixture
def redis(tmp_path):
    server = Redis(tmp_path)
    server.start()
    yield server
    server.crash()


@pytest.fixture
def embedded(tmp_path):
    market = Market(tmp_path / "embedded")
    yield market
    market.stop()


@pytest.fixture
def cluster(tmp_path, postgres, redis):
    market = Market(tmp_path / "cluster")
    market.env |= {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url}
    yield market
    market.stop()


@pytest.fixture
def live(cluster):
    """The two-bus market, deployed, with its first run posted."""
    cluster.prepare_two_buses()
    cluster.deploy()
    cluster.settle()
    return cluster
