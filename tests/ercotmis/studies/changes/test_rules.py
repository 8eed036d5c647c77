from dataclasses import replace
from datetime import date

import pytest

from ercotmis.core.rest import BadField
from ercotmis.rules.rulebook.models import EmergencyCap
from ercotmis.studies.changes.kinds import ScalePlan, SetRule
from ercotmis.studies.changes.rules import StudiedRules, check_rules, plan_factor
from ercotmis.studies.changes.unread import unread_rules
from pricing import InvalidInput, Service
from pricing.rules.market_time import HOUR
from tests import co_optimizing
from tests.co_optimizing import DAY, set_rule
from tests.markets import NOON, RULES
from tests.restating import asking
from tests.sites import minutes

pytestmark = pytest.mark.django_db


def test_a_bad_value_is_refused_beside_its_field_with_its_cause():
    twice = SetRule(name="voll", value=8000)
    for question, field, cause in (
        (asking(reliabilty_factor=2), "0.name", "Did you mean reliability_factor"),
        (asking(twice, voll=7000), "1.name", "voll is set twice"),
        (asking(voll="high"), "0.value", "voll: Expected `float`"),
        (asking(voll="nan"), "0.value", "voll must be from 0 to 100,000"),
        (asking(hold_minutes=5, voll=-1), "1.value", "voll must be from 0"),
        (asking(reliability_factor=0.5), "0.value", "must be at least 1"),
        (asking(voll=9000, offer_floor=6000), "1.value", "offer_floor must be under offer_cap"),
        (asking(market_design="nodal"), "0.value", "one of: ordc, co-optimized"),
        (asking(ScalePlan(factor=80)), "0.factor", "from 0 to 10, not 80"),
        (asking(ScalePlan(factor=2, service=Service.ECRS)), "0.service", "no Plan for ECRS"),
    ):
        with pytest.raises(BadField, match=cause) as refusal:
            check_rules(question)
        assert refusal.value.name == f"changes.{field}"


def test_a_plan_that_no_demand_curves_can_be_cut_from_is_refused():
    co_optimizing.post_plan(REGUP=40)  # its first block is 36 MW, and the level is only 30
    set_rule("minimum_contingency_mw", 30)
    with pytest.raises(InvalidInput, match="hour ending 13, the Plan is too large"):
        check_rules(asking(market_design="co-optimized"))
    check_rules(asking(ScalePlan(factor=0.5), market_design="co-optimized"))


def test_a_set_value_outlasts_a_real_change_and_the_rest_follow_their_days():
    set_rule("voll", 7000, date(2025, 7, 16))
    set_rule("hold_minutes", 30, date(2025, 7, 16))
    rules = StudiedRules(asking(voll=9000))
    days = [rules.on(date(2025, 7, day)) for day in (15, 16)]
    assert [(each.voll, each.hold_minutes) for each in days] == [(9000, 15), (9000, 30)]


def test_the_low_offer_cap_lowers_a_studied_value_until_the_study_lifts_it():
    set_rule("low_offer_cap_in_force", True)
    assert StudiedRules(asking(voll=9000)).on(DAY).voll == 2000
    lifted = StudiedRules(asking(low_offer_cap_in_force=False))
    assert lifted.of_run(lifted.real_on(DAY), NOON) == RULES


def test_the_emergency_cap_holds_only_while_it_lasts_and_the_study_co_optimizes():
    set_rule("market_design", "co-optimized")
    EmergencyCap.objects.create(starts_at=NOON, ends_at=NOON + HOUR)
    rules = StudiedRules(asking(emergency_offer_cap=1500))
    assert [rules.at(minutes(at)).voll for at in (-5, 0, 55, 60)] == [5000, 1500, 1500, 5000]
    assert StudiedRules(asking(market_design="ordc")).at(NOON) == RULES


def test_a_run_keeps_what_it_stored_differently_and_costs_no_query(django_assert_num_queries):
    stored = replace(RULES, make_whole_caps="flat")
    rules = StudiedRules(asking(voll=9000))
    with django_assert_num_queries(2):
        studied = {rules.of_run(stored, minutes(at)) for at in range(0, 2000, 100)}
    assert studied == {replace(stored, voll=9000)}


def test_a_scaling_counts_in_each_hour_that_it_touches_and_several_multiply():
    of_rrs = ScalePlan(factor=0.5, service=Service.RRS, start=minutes(30), end=minutes(120))
    question = asking(of_rrs, ScalePlan(factor=3))
    factors = [plan_factor(question, Service.RRS, minutes(at)) for at in (-5, 0, 115, 120)]
    assert factors == [3, 1.5, 1.5, 3]
    assert plan_factor(question, Service.NSPIN, NOON) == 3


def test_a_rule_that_can_change_nothing_gets_a_remark_that_says_why():
    for question, reason in (
        (asking(dispute_adr_days=10), "a deadline"),
        (asking(storage_hours=[1, 1, 1, 1]), "only the co-optimized design reads it"),
        (asking(reliability_factor=2, market_design="co-optimized"), "only the ORDC design"),
        (asking(dam_gap=0.1), "does not clear the DAM again"),
        (asking(voll=5000), "already had that value"),
        (asking(voll=9000, low_offer_cap_in_force=True), "the low offer cap is in force"),
        (asking(low_offer_cap=1000), "not in force"),
    ):
        (remark,) = unread_rules(question)
        assert remark.startswith(f"{question.changes[0].name} changes nothing here")
        assert reason in remark
    assert unread_rules(asking(dam_gap=0.1, voll=9000, hold_minutes=5, dam=True)) == ()


def test_a_rule_that_one_day_of_the_span_reads_gets_no_remark():
    set_rule("market_design", "co-optimized", date(2025, 7, 16))
    assert unread_rules(asking(reliability_factor=2, minutes=24 * 60)) == ()
