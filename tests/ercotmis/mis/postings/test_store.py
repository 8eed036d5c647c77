import shutil
from decimal import Decimal

import pytest
from django.db import connection

from ercotmis.core.append_only import Immutable
from ercotmis.core.triggers import guards_lifted
from ercotmis.markets.realtime.reports.public import POINT_LMPS
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.mis.postings.payloads import CorruptPosting
from ercotmis.mis.postings.publish import draft, table
from ercotmis.mis.postings.query import Filters, read
from tests.markets import NOON
from tests.sites import minutes, post_lmps

pytestmark = pytest.mark.django_db


def lmps(**filters):
    return [float(lmp) for lmp in read(POINT_LMPS, MarketReader.JOBS, Filters(**filters))["LMP"]]


def test_a_row_has_the_value_of_the_newest_posting_that_holds_it():
    post_lmps(NOON, minutes(20), A=12)  # stored first, posted last
    post_lmps(NOON, minutes(0), A=10, B=50)
    post_lmps(NOON, minutes(10), A=11)
    assert lmps() == [12, 50]
    assert lmps(as_of=minutes(19.99)) == lmps(as_of=minutes(10)) == [11, 50]
    assert lmps(as_of=minutes(0)) == [10, 50]
    assert lmps(as_of=minutes(-0.01)) == []


def test_a_correction_can_restore_the_original():
    for at, lmp in enumerate([10, 99, 10]):
        post_lmps(NOON, minutes(at), A=lmp)
    assert (lmps(), lmps(as_of=minutes(1))) == ([10], [99])


def test_prices_are_rounded_once_and_stored_exactly():
    post_lmps(NOON, A=2.675, B=-0.001, C=10529.745)
    stored = read(POINT_LMPS, MarketReader.JOBS, Filters())["LMP"].to_list()
    assert stored == [Decimal("2.68"), Decimal("0.00"), Decimal("10529.75")]


def test_a_posting_cannot_be_changed_or_deleted():
    posting = post_lmps(NOON, A=10)
    everything = Posting.objects.all()
    for attempt in (posting.save, posting.delete, everything.delete, everything.update):
        with pytest.raises(Immutable):
            attempt()


def test_two_rows_with_one_key_are_refused():
    rows = table(POINT_LMPS, NOON, {"settlementPoint": ["A", "A"], "LMP": [1, 2]})
    with pytest.raises(ValueError, match="two rows have the same"):
        draft(POINT_LMPS, rows)


def test_a_payload_changed_behind_the_stores_back_is_not_served():
    post_lmps(NOON, A=10)
    other = draft(POINT_LMPS, table(POINT_LMPS, NOON, {"settlementPoint": ["A"], "LMP": [10.01]}))
    with guards_lifted(), connection.cursor() as cursor:
        cursor.execute("UPDATE postings_posting SET payload = %s", [other[0].payload])
    with pytest.raises(CorruptPosting):
        lmps()


@pytest.fixture
def cached(settings):
    for n in range(60):
        post_lmps(minutes(5 * n), A=n)
    assert lmps() == list(range(60))
    (file,) = settings.HOME.glob("cache/np6-788-cd/*")
    return file


def test_the_cache_spares_the_database_and_is_never_stale(cached, django_assert_num_queries):
    with django_assert_num_queries(2):  # the days, and their postings' checksums
        assert lmps() == list(range(60))
    post_lmps(NOON, minutes(400), A=-1)
    assert lmps() == [-1, *range(1, 60)]
    assert lmps(as_of=minutes(250)) == list(range(51))


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: shutil.rmtree(file.parents[1]),
        lambda file: file.write_bytes(file.read_bytes()[:50] + b"?" + file.read_bytes()[51:]),
        lambda file: (shutil.rmtree(file.parent), file.parent.write_text("not a folder")),
    ],
)
def test_a_damaged_cache_changes_no_answer(cached, damage):
    damage(cached)
    assert lmps() == list(range(60))
