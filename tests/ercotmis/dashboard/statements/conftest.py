import pytest

from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.market_time import parse_moment
from tests import settling


@pytest.fixture
def issue(clock):
    """Move the clock to a Central time, and issue every statement that is due by then."""

    def at(time):
        clock.now = parse_moment(time)
        issue_owed(clock.now)

    return at


@pytest.fixture
def issued(db, issue):
    """The hour of `settling`, with its DAM and Initial statements."""
    settling.create_market()
    settling.post_hour()
    issue("2025-07-21T17:00")
