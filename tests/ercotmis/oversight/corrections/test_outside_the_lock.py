"""Staff's steps read, solve and encode before they take the lock that live prices wait for."""

import pytest
from django.db import connection

from ercotmis.markets.realtime import measures, on_line
from ercotmis.oversight.corrections import decisions
from ercotmis.oversight.corrections.dollars import settling
from ercotmis.oversight.corrections.models import Proposal
from ercotmis.oversight.governance import error_files, ordc
from tests.correcting import post_meters
from tests.quick_runs import run
from tests.sites import column, minutes, snapshot, upload

QUIET, CONGESTED = snapshot((50, 50)), snapshot((100, 300))


@pytest.fixture
def locked_in(db, monkeypatch):
    """Watch a function. Gives a list, which says of each call whether it was in a transaction."""
    outside = len(connection.atomic_blocks)  # the test's own

    def watch(module, name):
        calls, function = [], getattr(module, name)

        def watched(*args, **kwargs):
            calls.append(len(connection.atomic_blocks) > outside)
            return function(*args, **kwargs)

        monkeypatch.setattr(module, name, watched)
        return calls

    return watch


def test_a_correction_is_encoded_before_the_lock_and_posted_inside_it(desk, locked_in):
    run(QUIET, CONGESTED)
    desk.open()
    drafted, posted = locked_in(decisions, "draft_all"), locked_in(decisions, "publish")
    desk.correct("set_failed")
    assert (drafted, posted) == ([False], [True])


def test_days_are_settled_before_the_lock_both_to_preview_and_to_approve(desk, locked_in):
    run(QUIET, CONGESTED)
    desk.open()
    settled = locked_in(settling, "read_sources")
    desk.propose("set_failed")
    post_meters(WEST=25)
    desk.approve()
    assert settled == [False, False]


def test_a_notice_edited_while_it_was_being_encoded_is_not_posted(desk, client, monkeypatch):
    run(QUIET, CONGESTED)
    desk.open()
    desk.propose("set_failed")
    draft_all = decisions.draft_all

    def edited_meanwhile(*args):
        Proposal.objects.update(revision=2)
        return draft_all(*args)

    monkeypatch.setattr(decisions, "draft_all", edited_meanwhile)
    assert "has changed since you saw it" in desk.approve(409)["detail"]
    assert column(client, "np6-322-cd", "systemLambda") == [20, 42.5]


def test_measures_read_telemetry_and_postings_before_the_lock(market, act, clock, locked_in):
    run(QUIET, None)
    clock.now = minutes(6)
    reads = locked_in(on_line, "snapshot_at"), locked_in(measures, "posted_tables")
    for name in ("base-points", "hold"):
        act("operator", f"measures/{name}", minutes=5)
    assert reads == ([False], [False])


def test_reserve_errors_are_read_and_checked_before_the_lock(act, locked_in):
    read, checked = locked_in(error_files, "find_tables"), locked_in(ordc, "_annual_check")
    file = upload("Delivery Date,Hour Ending,Error MW\n07/01/2024,1,50\n07/01/2024,2,-50")
    act("operator", "ordc/reserve-errors", file=file)
    act("operator", "ordc/checks", year=2024)
    assert (read, checked) == ([False], [False])
