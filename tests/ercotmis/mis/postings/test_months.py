"""Long reads, which go through the month files."""

import random
from datetime import timedelta

import pytest
from django.db import connection

from ercotmis.core.triggers import guards_lifted
from ercotmis.markets.realtime.reports.public import POINT_LMPS
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from tests.markets import NOON
from tests.sites import post_lmps

DAYS = [NOON + timedelta(n) for n in range(30)]  # 17 of July and 13 of August


def lmps(*locations, **filters):
    return read(POINT_LMPS, MarketReader.JOBS, Filters(locations=locations, **filters))[
        "LMP"
    ].to_list()


@pytest.fixture
def files(db, settings):
    for n, day in enumerate(DAYS):
        post_lmps(day, A=n, B=100 + n)
    assert lmps("A") == list(range(30))
    return sorted(settings.HOME.glob("cache/np6-788-cd/2025-0[78]/*"))


def test_any_point_takes_two_queries_once_its_months_are_cached(files, django_assert_num_queries):
    with django_assert_num_queries(2):
        assert lmps("B", "A", "NOWHERE") == [p for n in range(30) for p in (n, 100 + n)]
    after_noon = timedelta(minutes=1)
    assert lmps("B", start=DAYS[3] + after_noon, end=DAYS[25]) == list(range(104, 125))


def test_a_later_posting_shows_at_once_and_the_past_stays_as_it_was(files):
    draws, expected = random.Random(0), list(range(30))
    for price in range(-1, -25, -1):
        expected[day := draws.randrange(30)] = price
        post_lmps(DAYS[day], NOON + timedelta(60), A=price)
        assert lmps("A") == expected
    assert not all(file.exists() for file in files)  # enough days changed to build it again
    assert lmps("B") == list(range(100, 130))
    assert lmps("A", as_of=NOON + timedelta(59)) == list(range(30))


def test_damaged_files_and_those_of_another_database_are_passed_over(files, settings):
    for file in files:
        file.write_bytes(file.read_bytes()[:-9])
    assert lmps("A") == list(range(30))

    with guards_lifted(), connection.cursor() as cursor:
        cursor.execute("UPDATE postings_posting SET report = 'gone', sequence = -sequence")
        for n, day in enumerate(DAYS):
            post_lmps(day, A=500 + n)
        cursor.execute(
            "UPDATE postings_posting SET sequence = sequence - 30 WHERE report = 'np6-788-cd'"
        )
    assert lmps("A") == list(range(500, 530))
