from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import call_command

from ercotmis.core.outbox.models import Email
from ercotmis.markets.inputs.registering import load_network
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.markets import NOON, line, telemetry
from tests.sites import csv_lines, csv_rows, json_rows, minutes, run, snapshot, take

pytestmark = pytest.mark.usefixtures("market")


def test_offers_become_public_only_when_their_protection_ends(client, clock, tmp_path, capsys):
    sites.add_loads()
    beyond_its_curve = snapshot().resources | {"EAST_UNIT": telemetry(hsl_mw=1200)}
    run(snapshot(resources=beyond_its_curve, load_resources=sites.load_readings()))
    due = parse_moment("2025-09-13T05:00")
    take("disclosure", due)  # a simulation that has run ahead of the clock
    clock.now = parse_moment("2025-12-01T00:00")
    take("disclosure", parse_moment("2025-09-13T04:00"))
    assert json_rows(client, "np3-965-er") == json_rows(client, "np3-965-er-load") == []

    for _ in range(2):
        take("disclosure", due)
    east, west = json_rows(client, "np3-965-er")
    assert (east["QSE"], east["proxy"], east["submittedCurve"]) == (
        "BRAVO",
        True,
        [[0, 50], [1000, 50]],
    )
    assert (east["SCED1Curve"][-1], west["proxy"], west["basePoint"]) == ([1200, 5000], False, 300)
    assert [(r["ResourceName"], r["Proxy"]) for r in csv_rows(client, "np3-965-er-load")] == [
        ("MINE", "Y")
    ]
    assert len(client.get("/api/v1/postings/?report=np3-965-er").json()["results"]) == 1
    assert json_rows(client, "np3-965-er", as_of="2025-09-13T04:59") == []

    (file := tmp_path / "disclosed.csv").write_text("\n".join(csv_lines(client, "np3-965-er")))
    call_command("dispatch", file)
    assert "2 Resources" in capsys.readouterr().out


def test_the_monthly_summary_has_comments_and_overrides_and_reaches_the_monitor(
    act, client_for, clock
):
    clock.now = NOON
    act("monitor", "subscription", email="monitor@example.com")
    act("operator", "constraint-comments", constraint_name="TIE", comment="Derated for a fire")
    small_east = snapshot().resources | {"EAST_UNIT": telemetry(hsl_mw=90)}
    run(snapshot(), snapshot((300, 500), resources=small_east), None)
    clock.now = minutes(11)
    act("operator", "measures/base-point", resource="EAST_UNIT", mw=60, minutes=5, reason="Voltage")
    act("operator", "overrides", constraint_name="TIE", competitive="yes", reason="Studied")

    take("monthly-summary", parse_moment("2025-07-31T23:00"))
    viewer = client_for("viewer", "ALPHA")
    assert json_rows(viewer, "monthly-constraint-summary") == []
    for hour in ("00", "01"):
        take("monthly-summary", parse_moment(f"2025-08-01T{hour}:00"))
    (row,) = json_rows(viewer, "monthly-constraint-summary")
    names = (
        "constraintName",
        "runsBinding",
        "runsViolated",
        "maxViolatedMW",
        "meanShadowPrice",
        "comments",
    )
    assert [row[n] for n in names] == [
        "TIE",
        2,
        1,
        500 - 50 * 5 / 8 - 90 - 100,  # 50 MW go short, five eighths of them in the east
        (30 + 5251) / 2,
        "2025-07-15: Derated for a fire",
    ]
    assert [
        (r["name"], r["impact"][:22], r["reason"])
        for r in json_rows(viewer, "monthly-manual-overrides")
    ] == [
        ("EAST_UNIT", "-30.0 MW from its last", "Voltage"),
        ("TIE", "Designated competitive", "Studied"),
    ]
    assert Email.objects.get(subject__contains="July 2025").to == "monitor@example.com"


def test_a_correction_takes_a_constraint_out_of_the_summary(act, client_for, clock):
    run(snapshot((50, 50)), snapshot())
    take("monthly-summary", parse_moment("2025-08-01T00:00"))
    span = {"span_start": "2025-07-15T12:05", "span_end": "2025-07-15T12:10"}
    case = act("price_analyst", "cases", ground="i", cause="a", **span)["id"]
    token = act("price_analyst", f"cases/{case}/propose", method="set_failed")["preview"]["token"]
    act("operator", f"cases/{case}/approve", preview=token)
    take("monthly-summary", parse_moment("2025-08-01T01:00"))
    (row,) = json_rows(client_for("monitor"), "monthly-constraint-summary")
    assert (row["runsBinding"], row["maxShadowPrice"]) == (0, None)


def test_a_comment_names_a_branch_of_its_own_days_network(act, clock):
    rebuilt = replace(sites.NETWORK, branches=(line(1, 2, 300, name="NEW_TIE"),))
    load_network("Rebuilt", rebuilt, NOON)
    clock.now = NOON + timedelta(days=2)
    for day, name, status in (
        ("2025-07-14", "TIE", 201),
        ("2025-07-14", "NEW_TIE", 400),
        ("2025-07-15", "TIE", 201),
        ("2025-07-15", "NEW_TIE", 201),
        ("2025-07-16", "TIE", 400),
    ):
        act("operator", "constraint-comments", status, constraint_name=name, comment="A", day=day)
