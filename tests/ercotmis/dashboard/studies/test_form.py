"""The form that asks for a study, used as a browser without JavaScript uses it."""

import io
import json
from datetime import UTC, datetime, timedelta

import msgspec
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from ercotmis.core.jobs.models import Lane
from ercotmis.dashboard.studies.form.draft import StudyDraft
from ercotmis.dashboard.studies.form.inputs import as_text
from ercotmis.dashboard.studies.form.kinds import KINDS_BY_TAG
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.rules.rulebook.in_force import as_json, rules_on
from ercotmis.rules.rulebook.models import RuleChange
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.reading import ChangeFile, changes_from_json
from ercotmis.studies.question import StudyMode
from ercotmis.studies.requests import asking
from ercotmis.studies.requests.models import Study
from tests import sites
from tests.asking import disclose, work
from tests.charted import lines_drawn
from tests.forms import form_of, say_yes
from tests.markets import NOON

NEW = "/studies/new/"
ASK = "ask-for-study"
ONE_OF_EACH_KIND = [
    {"kind": "rule", "name": "reliability_factor", "value": 1.234567890123},
    {"kind": "service_plan", "factor": 0.5, "service": "RRS"},
    {"kind": "offer", "resource": "A", "curve": [[0, -5.25], [1200, 30]], "add_price": -2},
    {"kind": "limits", "resource": "A", "hsl_mw": 0, "lsl_mw": -10, "ramp_mw_per_minute": 0.1},
    {"kind": "outage", "resource": "A", "start": "2025-11-02T01:30-06:00"},
    {
        "kind": "new_resource",
        **{"name": "N", "qse": "Q", "node": "RN", "hsl_mw": 9, "curve": [[0, 1], [9, 2]]},
        **{"technology": "wind", "service_price": 3, "mitigated_offer_cap": 90, "dme": "D"},
    },
    {
        "kind": "new_battery",
        **{"name": "B", "qse": "Q", "node": "RN", "power_mw": 5, "energy_mwh": 10},
        **{"buys_below": -1, "sells_above": 40, "soc_mwh": 0, "efficiency": 0.85},
    },
    {"kind": "branch_out", "branch": "TIE", "end": "2025-07-15T12:07:30"},
    {"kind": "branch_rating", "branch": "TIE", "normal_mw": 1500, "emergency_mw": 1600},
    {"kind": "load", "factor": 1.05, "zone": "WEST"},
    {"kind": "add_deployment", "category": "ers", "mw": 50, "name": "G", "adder_only": True},
    {"kind": "remove_deployment", "category": "load_shed"},
    {"kind": "sced_failure", "watch_ends": "2025-07-15T13:00"},
]


@pytest.fixture
def priced(market, clock):
    """One 15-minute price, from noon."""
    sites.run(*[sites.snapshot()] * 4, lanes=[Lane.REALTIME])


def press(client, page, **typed):
    return client.post(NEW, form_of(page, ASK) | typed, follow=True)


def test_the_form_has_a_field_for_everything_that_a_change_file_can_say():
    assert {*KINDS_BY_TAG, "rule"} == set(kinds.KINDS) == {c["kind"] for c in ONE_OF_EACH_KIND}
    for kind in KINDS_BY_TAG.values():
        assert set(kind.fields) == {each.name for each in msgspec.structs.fields(kind.change_type)}


def through_the_form(changes, monkeypatch):
    """The question that is asked when a form that was filled in with some changes is sent."""
    monkeypatch.setattr(asking, "ask", lambda user, question, *others, **named: question)
    draft = StudyDraft({"mode": "chained"}).spanning(NOON, sites.minutes(15))
    draft = StudyDraft.sent_as(draft.with_file(ChangeFile(changes=changes)).typed)
    fields = draft.action.fields(data={name: text for name, text in draft.typed.items() if text})
    fields.is_valid(raise_exception=True)
    return draft.action.perform(sites.user("operator"), NOON, **fields.validated_data)


def test_every_kind_of_change_passes_through_the_form_unaltered(db, monkeypatch):
    changes = changes_from_json(ONE_OF_EACH_KIND)
    assert through_the_form(changes, monkeypatch).changes == changes


def test_every_rule_passes_through_the_form_unaltered(db, monkeypatch):
    rules = rules_on(NOON.date())
    changes = [kinds.SetRule(name=n, value=as_json(getattr(rules, n))) for n in DESCRIPTIONS]
    for first in range(0, len(changes), asking.MOST_CHANGES):
        some = tuple(changes[first : first + asking.MOST_CHANGES])
        assert through_the_form(some, monkeypatch).changes == some


def test_only_a_time_in_the_repeated_hour_is_written_with_its_offset():
    first = datetime(2025, 11, 2, 6, 30, tzinfo=UTC)
    written = [as_text(first + timedelta(hours=hours)) for hours in range(3)]
    assert written == ["2025-11-02 01:30-05:00", "2025-11-02 01:30-06:00", "2025-11-02 02:30"]


def test_a_trader_builds_a_study_with_mistakes_and_loses_nothing(priced, client_for):
    trader = client_for("trader", "ALPHA")
    disclose()
    page = trader.get(NEW)
    form = form_of(page, ASK)
    assert (form["from"], form["to"]) == ("2025-07-15 12:00", "2025-07-15 12:15")

    page = press(trader, page, add="outage", title="<b>Mine</b>", mode="chained")
    assert 'value="WEST_UNIT"' in page.text
    assert "EAST_UNIT" not in page.text
    page = press(trader, page, add="limits")
    page = press(trader, page, add="rule", rule="voll", **{"changes.1.resource": "EAST_UNIT"})
    page = press(trader, page, drop="0")
    assert form_of(page, ASK)["changes.0.resource"] == "EAST_UNIT"
    assert form_of(page, ASK)["changes.1.value"] == "5,000"

    page = press(trader, page, **{"changes.0.hsl_mw": "lots", "changes.1.value": "7,0"})
    assert page.status_code == 400
    assert form_of(page, ASK).errors == {
        "changes.0.hsl_mw": "A valid number is required.",
        "changes.1.value": "Write a number, such as 2,500 or 0.75.",
    }
    page = press(trader, page, **{"changes.0.hsl_mw": "", "changes.1.value": "$7,000"})
    problem = form_of(page, ASK).errors["changes.0.resource"]
    assert problem.startswith("EAST_UNIT is not one of ALPHA's Resources")
    page = press(trader, page, **{"changes.0.resource": "WEST_UNIT"})
    assert "at least one of “HSL, MW”, “LSL, MW”" in form_of(page, ASK).errors["changes.0.hsl_mw"]
    assert not Study.objects.exists()

    mended = {"changes.0.hsl_mw": "250", "changes.0.start": "12:05"}
    first, second = (press(trader, page, **mended) for _ in range(2))
    study = Study.objects.get()
    assert first.redirect_chain == second.redirect_chain == [(study.page, 302)]
    assert "&lt;b&gt;Mine&lt;/b&gt;" in first.text
    assert study.question.mode is StudyMode.CHAINED
    assert study.question.changes == (
        kinds.ChangeLimits(resource="WEST_UNIT", hsl_mw=250, start=sites.minutes(5)),
        kinds.SetRule(name="voll", value=7000),
    )


def test_a_file_adds_its_changes_and_a_bad_one_is_refused_beside_its_field(market, client_for):
    analyst = client_for("price_analyst")
    page = press(analyst, analyst.get(NEW), add="branch_out", title="Kept")

    def upload(document):
        file = SimpleUploadedFile("mine.json", json.dumps(document).encode("utf-16"))
        return form_of(press(analyst, page, file=file), ASK)

    good = upload({"title": "Other", "mode": "chained", "changes": [{"kind": "load", "factor": 2}]})
    assert (good["title"], good["mode"], good["changes.1.factor"]) == ("Kept", "chained", "2")
    refusals = {
        "Did you mean voll?": {"kind": "rule", "name": "vol", "value": 1},
        "cannot have the value []": {
            "kind": "rule",
            "name": "under_generation_penalty",
            "value": [],
        },
        "factor: it is required": {"kind": "load"},
    }
    for problem, change in refusals.items():
        bad = upload([change])
        assert problem in bad.errors["file"]
        assert (bad["title"], bad["changes.0.kind"]) == ("Kept", "branch_out")
    assert not Study.objects.exists()


def test_a_ready_studys_times_follow_the_span_to_any_day(db, client_for):
    form = form_of(client_for("operator").get(f"{NEW}?ready=whole-watch"), ASK)
    assert (form["changes.0.value"], form["changes.1.start"]) == ("yes", "18:30")


def test_a_trader_is_told_beside_the_span_that_a_day_is_not_disclosed(priced, client_for):
    trader = client_for("trader", "ALPHA")
    page = trader.get(NEW)
    assert "There is no day that you can study yet" in page.text
    page = press(trader, page, **{"from": "15 Jul 2025", "to": "12:15"})
    assert "not disclosed yet" in form_of(page, ASK).errors["from"]


def test_a_rule_change_is_studied_and_then_scheduled_as_it_was_typed(priced, client_for):
    analyst = client_for("price_analyst")
    rule_page = "/rules/reliability-factor/"
    typed = {"value": "1.5", "since": "2025-08-01", "reason": "Summer.\nSee the study."}
    page = analyst.get(rule_page)
    assert f'formaction="{NEW}?rule=reliability_factor"' in page.text

    page = analyst.post(f"{NEW}?rule=reliability_factor", form_of(page, "change-rule") | typed)
    assert "only 1 can be studied" in page.text
    at_once = press(analyst, page, schedule="reliability_factor")
    assert typed.items() <= form_of(at_once, "change-rule").items()

    page = press(analyst, page)
    question = Study.objects.get().question
    assert (question.start, question.end) == (NOON, sites.minutes(15))
    assert question.changes == (kinds.SetRule(name="reliability_factor", value=1.5),)
    assert not RuleChange.objects.filter(name="reliability_factor").exists()
    assert "Summer." not in client_for("operator").get(Study.objects.get().page).text

    back = press(analyst, page, schedule="reliability_factor")
    say_yes(analyst, analyst.post(rule_page, form_of(back, "change-rule")))
    change = RuleChange.objects.get(name="reliability_factor")
    assert (change.value, str(change.since), change.reason) == (1.5, "2025-08-01", typed["reason"])


@pytest.mark.drill
@pytest.mark.once
def test_the_last_seven_days_reach_over_gaps_and_no_further(market, clock, client_for):
    for days_ago in (7, 6, 0):
        start = NOON - timedelta(days=days_ago)
        sites.run(*[sites.snapshot()] * 4, start=start, lanes=[Lane.REALTIME])
    analyst = client_for("price_analyst")
    design = form_of(analyst.get("/rules/market-design/"), "change-rule")
    page = analyst.post(f"{NEW}?rule=market_design", design | {"value": "co-optimized"})
    assert "only 2 can be studied" in page.text

    press(analyst, page)
    question = Study.objects.get().question
    assert (question.start, question.end) == (NOON - timedelta(days=6), sites.minutes(15))
    assert question.changes == (kinds.SetRule(name="market_design", value="co-optimized"),)
    work()
    results = analyst.get(Study.objects.get().page)
    assert len(lines_drawn(results, "prices")["Studied"]) == 2


def test_a_site_of_imported_files_is_studied_from_the_form_to_the_results(client_for, tmp_path):
    """Both half-hours lose load with a chance of a half, so RTORPA is half of VOLL less lambda."""
    files = {
        "adders.csv": "SCEDTimestamp,RepeatedHourFlag,SystemLambda,RTORPA,RTOFFPA,RTOLCAP,RTOFFCAP,"
        "RTORDPA\n"
        + "".join(
            f"07/10/2023 00:{m:02}:00,N,1000,2000,1000,3422.5,422.5,0\n" for m in (0, 5, 10, 15)
        ),
        "prices.csv": "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,"
        "SettlementPointType,SettlementPointPrice,DSTFlag\n07/10/2023,1,1,HB_NORTH,HU,3000,N",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        call_command("import_reports", tmp_path / name, stdout=io.StringIO())
    trader = client_for("trader", "ALPHA")
    page = press(trader, trader.get(NEW), add="rule", rule="voll")
    page = press(trader, page, mode="chained", **{"changes.0.value": "9000"})
    assert "dispatch is not solved again" in form_of(page, ASK).errors["mode"]

    press(trader, page, mode="telemetry")
    work()
    results = trader.get(Study.objects.get().page)
    assert "HB_NORTH averages $5,000.00/MWh, $2,000.00 above the posted" in results.text
    assert "These points have no coordinates" in results.text
