import re
from datetime import date
from math import inf

import pytest

from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.governance.rule_forms import change_action
from ercotmis.oversight.governance.wording.description import SetBy
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS, RULE_TOPICS
from ercotmis.rules.rulebook.in_force import TYPES, from_json, rules_on
from ercotmis.rules.rulebook.models import RuleChange
from tests.forms import form_of, say_yes, send, words_of

pytestmark = pytest.mark.usefixtures("db", "clock")

AUGUST = date(2025, 8, 1)


@pytest.fixture
def operator(client_for):
    return client_for("operator")


def change(operator, name, **typed):
    """Send a rule's form as it is filled in, with some changes."""
    typed = {"since": "2025-08-01", "reason": "Ordered", **typed}
    return send(operator, f"/rules/{name.replace('_', '-')}/", "change-rule", **typed)


def agree(operator, name, **typed):
    """Send a form and say yes. Give the question, and the page that follows."""
    question = change(operator, name, **typed)
    return words_of(question), words_of(say_yes(operator, question))


def test_every_rule_is_described_once():
    described = [rule for rules in RULE_TOPICS.values() for rule in rules]
    assert sorted(rule.name for rule in described) == sorted(TYPES), "Add it to wording/rules/"
    assert len({rule.title for rule in described}) == len(described)
    for rule in described:
        assert rule.meaning.endswith("."), rule.name
        assert rule.section or rule.set_by is SetBy.SITE, rule.name


def test_the_rulebook_is_in_words_for_any_day(client):
    today = words_of(client.get("/rules/"))
    assert re.findall(r"[a-z]_[a-z]|[\[\]{}]|\b(?:true|false|null|inf)\b", today) == []
    for shown in (
        "may have. 5,000 $/MWh Since 1 Jan 2022 Section 4.4.11",
        "16:00, 2 Business Days after the Operating Day Section 6.3(6)",
        "100 4,500 150 5,001 200 5,001 Beyond 5,001",
        "Hours ending μ, MW σ, MW 1 to 24 879 1,305",
        "0.5% Not in the Protocols Value chosen by this site",
        "No limit",
    ):
        assert shown in today
    assert "may have. 9,000 $/MWh" in words_of(client.get("/rules/?day=2021-02-15"))
    assert "1 to 2 375 1,504 3 to 6" in words_of(client.get("/rules/reserve-error-mw/"))
    assert client.get("/rules/no-such-rule/").status_code == 404
    assert "Change this rule" not in client.get("/rules/voll/").text


def test_each_form_gives_back_the_value_that_it_shows(clock):
    rules = rules_on(AUGUST)
    for name, rule in DESCRIPTIONS.items():
        form = change_action(rule, clock.now).fields
        shown = {key: field.initial for key, field in form().fields.items() if field.initial}
        sent = form(data=shown | {"since": "2025-08-01", "reason": "None"})
        assert sent.is_valid(), (name, sent.errors)
        value = from_json(name, rule.shape.value_from(sent.validated_data))
        expected = getattr(rules, name)
        if name == "mitigated_offer_floors":  # whose order means nothing
            value, expected = dict(value), dict(expected)
        assert value == (pytest.approx(expected) if type(value) is float else expected), name


def test_staff_change_a_rule_by_its_title_after_being_told_what_follows(operator, client):
    question = words_of(change(operator, "offer_cap", value="$50,000"))
    assert "It will be: 50,000 $/MWh It was to be: 5,000 $/MWh" in question
    assert "5 or more times larger" in question
    assert "penalty will end at 5,001 $/MWh" in question
    assert not RuleChange.objects.exists()

    question, page = agree(operator, "offer_cap", value="4,000")
    assert "Check the figures" not in question
    assert "The rule changes on August 1, 2025" in page
    assert rules_on(AUGUST).offer_cap == 4000
    notice = Notice.objects.get()
    assert notice.short_description == "Rule change from August 1, 2025: System-Wide Offer Cap"
    assert notice.long_description.startswith("It will be: 4,000 $/MWh\n\nIt was to be: 5,000 $")

    question, _ = agree(operator, "offer_cap", value="4500", since="2025-07-20")
    assert "It lasts until August 1, 2025" in question
    _, page = agree(operator, "offer_cap", value="3000")
    assert "From 1 Aug 2025 3,000 $/MWh Ordered" in page
    assert "From 1 Aug 2025 replaced 4,000 $/MWh" in page
    assert "4,000 $/MWh" not in words_of(client.get("/rules/"))
    august = words_of(client.get("/rules/?day=1 Aug 2025"))
    assert "3,000 $/MWh Since 1 Aug 2025 Section 4.4.11 Value changed on this site" in august
    assert "System-Wide Offer Cap 3,000 $/MWh" in words_of(client.get("/reports/rulebook-changes/"))
    before = client.get("/api/v1/rules/?day=2025-08-01&as_of=2025-07-15T12:00").json()["results"]
    assert (before[0]["name"], before[0]["value"]) == ("offer_cap", 5000)
    assert "Ordered" not in client.get("/rules/offer-cap/?as_of=2025-07-15T12:00").text


def test_tables_shares_and_times_are_typed_without_json(operator):
    agree(operator, "under_generation_penalty", first1="", second1="", first10="15", second10="350")
    agree(operator, "reserve_error_mw", first13="−100", second13="900")
    agree(operator, "rrs_share_of_hsl", value="25%")
    agree(operator, "dam_results_due", value="14:15")
    agree(operator, "hold_for_whole_watch", value="yes")
    agree(operator, "dam_board_notice_days", value="30")
    agree(operator, "dam_board_notice_days", value="", since="2025-09-01")

    rules = rules_on(AUGUST)
    assert rules.under_generation_penalty[:3] == ((10, 300), (15, 350), (20, 400))
    assert rules.under_generation_penalty[-1] == (inf, 5001)
    assert rules.reserve_error_mw == ((879, 1305),) * 12 + ((-100, 900),) * 12
    assert (rules.rrs_share_of_hsl, rules.dam_results_due) == (0.25, (14, 15))
    assert (rules.hold_for_whole_watch, rules.dam_board_notice_days) == (True, 30)
    assert rules_on(date(2025, 9, 1)).dam_board_notice_days is None
    announced = Notice.objects.get(short_description__contains="Reserve errors")
    assert "\nHours ending 13 to 24: μ −100 MW, σ 900 MW\n" in announced.long_description


def test_a_mistake_is_shown_beside_its_field_in_words(operator):
    mistakes = [
        ("voll", {"value": "1,5"}, "value", "Write a number"),
        ("voll", {"value": "5000"}, "value", "already its value on August 1, 2025"),
        ("voll", {"value": "1", "since": "2025-07-15"}, "since", "future Operating Day"),
        ("cop_days", {"value": "2.5"}, "value", "whole number"),
        ("dam_gap", {"value": "150"}, "value", "from 0% to 100%"),
        ("offer_floor", {"value": "6000"}, "value", "must be under “System-Wide Offer Cap”"),
        ("dam_starts", {"value": "14:00"}, "value", "“Start of the DAM”, “Deadline for DAM"),
        ("rtorpa_floors", {"first3": "8000"}, "second3", "both halves"),
        ("reliability_factor", {"value": "2", "since": "2025-07-18"}, "since", "7 days"),
    ]
    for name, typed, field, problem in mistakes:
        form = form_of(change(operator, name, **typed), "change-rule")
        assert problem in form.errors[field]
        assert typed.items() <= form.items()
    assert not RuleChange.objects.exists()
