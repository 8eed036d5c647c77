import json
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction

from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import unhurried_inputs
from ercotmis.demo.texas import texas_network
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.corrections.models import Flag
from pricing import ERCOT_RULEBOOK, run_sced
from tests.promises.recordings import assert_postings_are_as_recorded
from tests.sites import csv_rows, json_rows

pytestmark = pytest.mark.django_db


def simulate(first, last, *scenario):
    span = ["--from", f"2025-07-15T{first}", "--to", f"2025-07-15T{last}"]
    call_command("simulate", *span, *(f"--scenario={each}" for each in scenario), stdout=StringIO())
    if scenario:
        assert_postings_are_as_recorded(*scenario)
        call_command("audit", "--day=2025-07-15", stdout=StringIO())


def cents(value):
    return value.quantize(Decimal("0.01"), ROUND_HALF_UP)


@pytest.mark.drill
def test_the_same_arguments_give_the_same_postings_and_running_again_adds_none():
    def checksums():
        return list(Posting.objects.order_by("sequence").values_list("report", "sha256"))

    with transaction.atomic():
        simulate("17:00", "17:15")
        first = checksums()
        transaction.set_rollback(True)
    simulate("17:00", "17:05")
    simulate("17:00", "17:15")
    assert checksums() == first
    assert_postings_are_as_recorded("ordinary")
    assert [report for report, _ in first].count("np6-788-cd") == 4


@pytest.mark.drill
@pytest.mark.once
def test_a_participant_can_rebuild_every_price_to_the_cent(client, settings):
    simulate("19:00", "19:45", "scarcity")
    file = settings.HOME / "demo-accounts.json"
    assert file.stat().st_mode & 0o777 == 0o600
    viewer = next(each for each in json.loads(file.read_text()) if each["role"] == "viewer")
    assert client.login(username=viewer["username"], password=viewer["password"])

    runs = {row["SCEDTimestamp"]: row for row in csv_rows(client, "np6-323-cd")}
    congestion = defaultdict(Decimal)
    for row in csv_rows(client, "sced-shift-factors"):
        part = Decimal(row["ShiftFactor"]) * Decimal(row["ShadowPrice"])
        congestion[row["SCEDTimestamp"], row["SettlementPoint"]] += part
    totals = defaultdict(Decimal)
    for row in csv_rows(client, "np6-788-cd"):
        time, point = row["SCEDTimestamp"], row["SettlementPoint"]
        rebuilt = Decimal(runs[time]["SystemLambda"]) - congestion[time, point]
        assert Decimal(row["LMP"]) == cents(rebuilt)
        quarter = str(int(time[-5:-3]) // 15 + 1)
        totals[quarter, point] += Decimal(row["LMP"]) + Decimal(runs[time]["RTORPA"])
    prices = csv_rows(client, "np6-905-cd")
    for row in prices:
        if row["SettlementPointType"] != "LZEW":
            rebuilt = totals[row["DeliveryInterval"], row["SettlementPointName"]] / 3
            assert Decimal(row["SettlementPointPrice"]) == max(cents(rebuilt), -251)
    assert len(prices) > 1500

    adders = [float(run["RTORPA"]) for run in runs.values()]
    assert max(adders[:6]) < 25 < 300 < adders[-1]


@pytest.mark.drill
@pytest.mark.once
def test_the_outage_leaves_a_bus_dead_and_priced_at_system_lambda(client_for):
    simulate("02:00", "02:30", "outage")
    client = client_for("monitor")
    (dead,) = csv_rows(client, "sced-deenergized-buses")
    assert dead["SCEDTimestamp"] == "07/15/2025 02:30:00"
    lmp = csv_rows(client, "np6-787-cd", location=dead["ElectricalBus"])[-1]["LMP"]
    assert Decimal(lmp) == cents(Decimal(csv_rows(client, "np6-322-cd")[-1]["SystemLambda"]))
    with pytest.raises(CommandError, match="02:30 are already posted"):
        simulate("02:00", "02:30", "scarcity")


@pytest.mark.drill
@pytest.mark.once
def test_an_earlier_releases_demo_keeps_its_past_and_runs_on_with_the_present_grid(monkeypatch):
    with monkeypatch.context() as earlier:
        without_limits = replace(texas_network(), generic_constraints=())
        earlier.setattr("ercotmis.demo.texas_setup.texas_network", lambda: without_limits)
        simulate("02:05", "02:05")
    simulate("02:05", "02:10")
    call_command("prepare_demo", stdout=StringIO())

    runs = ScedRun.objects.order_by("timestamp")
    assert [len(run.network_model.network.generic_constraints) for run in runs] == [0, 3]
    assert NetworkModel.objects.count() == 2
    assert not Flag.objects.exists()


@pytest.mark.parametrize("month", [1, 4, 7, 10])
def test_an_ordinary_day_has_ordinary_prices_and_an_evening_peak(month):
    network, midnight = texas_network(), datetime(2026, month, 14, 5, tzinfo=UTC)
    rules = ERCOT_RULEBOOK.on(midnight.date())
    results = {
        hour: run_sced(
            network,
            unhurried_inputs(network, midnight + timedelta(hours=hour), Conditions()),
            rules,
        )
        for hour in range(2, 24, 3)
    }
    prices = {hour: result.congestion.system_lambda for hour, result in results.items()}
    assert sum(15 <= price <= 60 for price in prices.values()) >= 7
    assert max(prices, key=prices.get) in (17, 20)
    assert any(result.congestion.binding for result in results.values())
    assert min(result.reserves.rtolcap for result in results.values()) > 7000


@pytest.mark.parametrize(
    ("first", "last", "cause"), [("13:00", "12:00", "before --from"), ("noon", "13:00", "ISO time")]
)
def test_bad_times_are_refused(first, last, cause):
    with pytest.raises(CommandError, match=cause):
        simulate(first, last)


def test_the_demo_never_moves_into_a_site_with_its_own_market(market):
    with pytest.raises(CommandError, match="market or users of its own"):
        simulate("12:00", "12:00")


@pytest.mark.drill
def test_two_runs_fail_and_the_market_recovers(client):
    simulate("12:00", "12:55", "sced-failure")
    outcomes = [row["Outcome"] for row in csv_rows(client, "sced-failures")]
    assert outcomes == ["FAILED"] * 2 + ["HELD"] * 3
    lambdas = [row["SystemLambda"] for row in csv_rows(client, "np6-322-cd")]
    assert lambdas[4] != lambdas[5] == lambdas[10] != lambdas[11]
    assert client.get("/api/v1/notices/?kind=watch").json()["results"][0]["ended_at"]


@pytest.mark.drill
@pytest.mark.once
def test_bad_telemetry_makes_one_false_spike_that_the_monitor_flags(client):
    simulate("12:00", "12:35", "bad-telemetry")
    *usual, spike, after = (float(row["SystemLambda"]) for row in csv_rows(client, "np6-322-cd"))
    assert max(*usual, after) < 60 < 250 < spike
    assert {(flag.timestamp.minute, flag.check_failed) for flag in Flag.objects.all()} == {
        (30, "spike"),
        (30, "impossible_telemetry"),
    }


@pytest.mark.drill
@pytest.mark.once
def test_lambda_falls_with_the_load_shed_and_the_adder_restores_the_price(client):
    simulate("17:00", "18:05", "load-shed")
    runs = json_rows(client, "np6-323-cd")
    shed_mw = [row["firmLoadShed"] for row in json_rows(client, "sced-deployments")]
    before, after = runs[-3], runs[-1]
    assert shed_mw[-3:] == [0, 3500, 3500]
    assert runs[0]["RTOLCAP"] > 7000 > 3000 > before["RTOLCAP"]
    assert min(before["RTRRUC"], before["RTDNCLR"], before["RTDERS"]) > 0
    assert after["systemLambda"] < 300 < 4000 < before["systemLambda"]
    assert after["RTORDPA"] > 1000
    assert after["systemLambda"] + after["RTORPA"] + after["RTORDPA"] == pytest.approx(5000)
    assert not Flag.objects.filter(check_failed__in=["parts", "base_points"]).exists()
