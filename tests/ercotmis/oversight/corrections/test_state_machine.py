"""Any steps, by anyone, in any order, as the clock runs past both deadlines."""

from datetime import timedelta

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.mis.postings.status import with_status
from ercotmis.oversight.corrections import cases, decisions, proposals
from pricing import InvalidInput
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.sites import minutes

pytestmark = pytest.mark.drill

SECOND = timedelta(seconds=1)
FINAL, TOO_LATE = parse_moment("2025-07-17T16:00"), parse_moment("2025-08-15T00:00")
TIMES = [minutes(60), FINAL - SECOND, FINAL, TOO_LATE - SECOND, TOO_LATE]
endings = set()


class OneCase(RuleBasedStateMachine):
    """Beside the real case, a plain model of the Protocols says whether each step must work."""

    @initialize()
    def open(self):
        self.savepoint = transaction.savepoint()
        self.analyst, self.operator = sites.user("price_analyst"), sites.user("operator")
        self.times = list(TIMES)
        self.now = self.times.pop(0)
        span = {"span_start": minutes(5), "span_end": minutes(10)}
        self.case = cases.open_case(self.analyst, self.now, ground="i", cause="a", **span)
        self.path, self.ending, self.announced, self.proposed = "ordinary", None, False, False

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def attempt(self, allowed, step, actor=None, **fields):
        try:
            step(self.case, actor or self.analyst, self.now, **fields)
        except InvalidInput:
            assert self.ending or not allowed
            return False
        assert allowed
        assert not self.ending
        return True

    @property
    def has_authority(self):
        return self.path != "ordinary" or self.now < FINAL

    @property
    def token(self):
        return self.case.proposal.token if self.proposed else "0"

    @precondition(lambda self: self.times)
    @rule(jump=st.integers(1, 2))
    def wait(self, jump):
        self.now, self.times = self.times[:jump][-1], self.times[jump:]

    @rule()
    def investigate(self):
        self.announced |= self.attempt(self.has_authority and not self.announced, cases.investigate)

    @rule()
    def propose(self):
        self.proposed |= self.attempt(self.has_authority, proposals.propose, method="set_failed")

    @rule(by_author=st.booleans())
    def approve(self, by_author):
        allowed = self.has_authority and self.path != "board" and self.proposed and not by_author
        actor = self.analyst if by_author else self.operator
        if self.attempt(allowed, decisions.approve, actor, preview=self.token):
            self.ending = "corrected"

    @rule()
    def refer(self):
        if self.attempt(
            self.path == "ordinary" and FINAL <= self.now < TOO_LATE, cases.refer_to_board
        ):
            self.path, self.announced = "board", True

    @precondition(lambda self: self.now >= TOO_LATE - SECOND)
    @rule()
    def order(self):
        if self.attempt(True, cases.record_order, path="puct_order", reference="1"):
            self.path = "puct_order"

    @rule(significant=st.booleans(), correct=st.booleans())
    def decide(self, significant, correct):
        allowed = self.path == "board" and (not correct or (significant and self.proposed))
        finding = "significantly_affected" if significant else "not_significantly_affected"
        fields = {"finding": finding, "decision": "correct" if correct else "leave"}
        if self.attempt(
            allowed, decisions.decide, sites.user("board"), preview=self.token, **fields
        ):
            self.ending = "corrected" if correct else "closed"

    @precondition(lambda self: self.announced and self.proposed)
    @rule()
    def close(self):
        if self.attempt(self.path != "board", cases.close, reason="No error"):
            self.ending = "closed"

    @invariant()
    def the_price_and_its_status_are_the_models(self):
        if self.ending == "corrected":
            expected = 30, "corrected"
        elif self.announced and not self.ending:
            expected = 90, "under_board_review" if self.path == "board" else "under_investigation"
        else:
            expected = 90, "final" if self.now >= FINAL else "preliminary"
        rows = read(SETTLEMENT_POINT_PRICES, MarketReader.JOBS, Filters(locations=("EAST_RN",)))
        rows = with_status(SETTLEMENT_POINT_PRICES, rows, self.now)
        assert rows["settlementPointPrice", "status"].rows() == [expected]
        endings.add((self.path, self.ending))


def test_no_sequence_of_steps_changes_a_price_without_authority(market):
    sites.run_at_prices(30, 210, 30, 30)
    run_state_machine_as_test(OneCase, settings=settings(max_examples=30, stateful_step_count=20))
    assert {("ordinary", "corrected"), ("board", "closed"), ("puct_order", None)} <= endings
