"""An operator is told what will follow from a day-ahead step that traders will feel."""

import pytest

from tests.forms import say_yes, send
from tests.trading import words

TIMELINE = "/staff/day-ahead/?day=2025-07-16"
PLAN = dict.fromkeys(("reg_up_mw", "reg_down_mw", "rrs_mw", "non_spin_mw"), 0)
LIMIT = {"qse": "alpha", "limit": "traded_mw", "value": 500, "reason": "Its credit"}


@pytest.mark.parametrize(
    ("address", "action", "typed", "asked", "told"),
    [
        (TIMELINE, "as-plan", PLAN, "will buy no Ancillary Service at all", "The Plan is posted"),
        (
            TIMELINE,
            "delay-dam",
            {"until": "2025-07-15 11:00", "reason": "A late model"},
            "will start at 11:00 CDT",
            "is delayed, and a Watch says so",
        ),
        (TIMELINE, "abort-dam", {"reason": "No model"}, "There will be no DAM", "is aborted"),
        ("/limits/", "change-limit", LIMIT, "falls from 10,000 to 500", "is 500 from 09:00"),
    ],
)
def test_an_operator_is_asked_first(eve, client_for, address, action, typed, asked, told):
    eve.plan(rrs_mw=50)
    operator = client_for("operator")
    question = send(operator, address, action, **typed)
    assert asked in words(question)
    assert told in words(say_yes(operator, question))
