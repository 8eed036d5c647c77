from datetime import date, timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext

from ercotmis.core.triggers import guards_lifted
from ercotmis.markets.realtime.reports.public import BUS_LMPS, POINT_LMPS
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.disclosures.sources import Sources
from tests import sites
from tests.markets import NOON


def test_history_is_searched_again_only_if_what_was_read_has_gone(db):
    sources, others = Sources([POINT_LMPS]), Sources([BUS_LMPS])
    first = sites.post_lmps(NOON, A=1.0)
    assert sources.last_sequences() == {date(2025, 7, 15): first.sequence}
    assert others.last_sequences() == {}

    again, earlier = (sites.post_lmps(NOON - timedelta(days=n), A=2.0) for n in (0, 1))
    with CaptureQueriesContext(connection) as queries:
        assert sources.last_sequences() == {
            date(2025, 7, 14): earlier.sequence,
            date(2025, 7, 15): again.sequence,
        }
        assert others.last_sequences() == {}
    assert not any("GROUP BY" in query["sql"] for query in queries)

    with guards_lifted():  # as a restore does
        Posting.objects.filter(sequence__gt=first.sequence).past_retention().delete()
    assert sources.last_sequences() == {date(2025, 7, 15): first.sequence}
