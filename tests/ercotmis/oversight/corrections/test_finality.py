"""The hourly job that posts which days' prices have become final."""

from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext

from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.corrections.deadlines import prepare_deadlines
from tests import sites
from tests.markets import NOON  # of Tuesday 15 July 2025


def day(offset):
    return NOON + timedelta(days=offset)


def price(*offsets):
    for offset in offsets:
        sites.post_lmps(day(offset), A=20.0)


def final_days():
    postings = Posting.objects.filter(report="price-finality").order_by("sequence")
    return [(posting.operating_day - NOON.date()).days for posting in postings]


def test_each_day_is_posted_once_however_late_its_prices_come(db):
    price(-5, -4, -3, -1, 0)
    sites.take("deadlines", NOON)
    assert final_days() == [-5]  # Friday's and Saturday's are final at 16:00 today
    price(-400)
    sites.take("deadlines", NOON)
    assert final_days() == [-5, -400]
    sites.take("deadlines", day(1))
    assert final_days() == [-5, -400, -4, -3]
    sites.take("deadlines", day(60))
    sites.take("deadlines", day(61))
    assert final_days() == [-5, -400, -4, -3, -1, 0]


def test_what_other_writers_post_meanwhile_is_neither_missed_nor_doubled(db):
    price(-20)
    one, other = prepare_deadlines(NOON), prepare_deadlines(NOON)
    price(-100)
    one(NOON)
    other(NOON)
    assert final_days() == [-100, -20]


def test_its_work_does_not_grow_with_history_and_little_is_under_the_lock(db):
    def queries_in_an_hour():
        sites.take("deadlines", NOON)
        with CaptureQueriesContext(connection) as preparing:
            commit = prepare_deadlines(NOON)
        with CaptureQueriesContext(connection) as committing:
            commit(NOON)
        return len(preparing), len(committing)

    price(*range(-16, -6))
    with_ten_days = queries_in_an_hour()
    price(*range(-50, -16), -6)
    assert queries_in_an_hour()[0] <= with_ten_days[0] + 2
    assert len(final_days()) == 45
    assert with_ten_days[1] < 10
