"""A company's own Ancillary Services at imported prices, on a day that ERCOT co-optimized.

BESS sold 50 MW of RRS in the DAM at $8, for the hour from 12:00. From 12:00 to 12:15 three runs
price RRS at 10, 20 and 60, and award it 40, 40 and 10 MW. The later intervals are not imported.
"""

import pytest

from tests.shadowing import ROUTE, corrections_of, day_of, import_files, lines_of, send_rows

DAY = "2026-03-10"
HOUR = "03/10/2026,13"
RUNS = [f"03/10/2026 {time},N" for time in ("11:55:20", "12:05:00", "12:10:00")]
DAM_MCPCS = "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag\n03/10/2026,13:00,RRS,8,N\n"
INTERVAL_MCPCS = (
    f"DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC\n{HOUR},1,N,RRS,30\n"
)
RUN_MCPCS = "SCEDTimestamp,RepeatedHourFlag,ASType,MCPC\n" + "".join(
    f"{run},RRS,{mcpc}\n" for run, mcpc in zip(RUNS, (10, 20, 60), strict=True)
)
HEADERS = {
    "dam-services": "DeliveryDate,DeliveryHour,ASType,Position,Name,MW",
    "rt-services": "DeliveryDate,DeliveryHour,DeliveryInterval,ASType,Name,MW",
    "sced-services": "SCEDTimestamp,RepeatedHourFlag,ASType,Name,MW",
}


@pytest.fixture
def acme(client_for):
    return client_for("trader", "ACME")


def send(client, kind, *rows, **options):
    return send_rows(client, kind, *rows, header=HEADERS[kind], **options)


def lacking(day):
    """What the day's last hour with a gap lacks."""
    last_hour = max(hour for gap in day["gaps"] for hour in gap["hours"])
    return {gap["lacking"] for gap in day["gaps"] if last_hour in gap["hours"]}


def test_awards_settle_at_the_15_minute_price_until_each_runs_are_given(acme):
    import_files(DAM_MCPCS, INTERVAL_MCPCS)
    send(acme, "dam-services", f"{HOUR},RRSPFR,,BESS,50", f"{HOUR},rrs,AS-only,,8")
    others = {"PCRRAMT": -400, "DAPCRROAMT": -64, "RTRROAMT": 60}
    day = day_of(acme, DAY)
    assert (day["by_charge"], lacking(day)) == (others, {"real-time award", "Real-Time MCPC"})

    send(acme, "rt-services", f"{HOUR},1,RRS,BESS,30")
    (line,) = lines_of(acme, DAY, charge="RTRRIMBAMT")
    assert (line["amount"], line["estimatedFrom"]) == (150, "RTMCPC in place of RTMCPCR")

    awards = (f"{run},RRS,BESS,{mw}" for run, mw in zip(RUNS, (40, 40, 10), strict=True))
    send(acme, "sced-services", *awards)
    assert "SCED run's MCPC" in lacking(day_of(acme, DAY))
    import_files(RUN_MCPCS)
    day = day_of(acme, DAY)
    assert (day["by_charge"], lacking(day)) == (others | {"RTRRIMBAMT": 225}, {"Real-Time MCPC"})
    starter = acme.get("/statements/shadow/sced-services-template/", {"day": DAY})
    assert starter.text.splitlines()[1] == f"{RUNS[0]},,,"

    # The last run is corrected from 60 to 90, and so the interval from 30 to 40.
    at = "03/12/2026 16:00:00,N\n"
    corrected = "ASType,MCPCOriginal,MCPCCorrected,PriceCorrectionTime,RepeatedHourFlag\n"
    import_files(
        f"DeliveryDate,DeliveryHour,DeliveryInterval,{corrected}{HOUR},1,RRS,30,40,{at}",
        f"SCEDTimestamp,{corrected}03/10/2026 12:10:00,RRS,60,90,{at}",
    )
    (correction,) = corrections_of(acme)
    assert correction["days"][0]["by_charge"] == {"RTRRIMBAMT": 100, "RTRROAMT": 20}


def test_a_real_file_prices_an_award(acme, samples):
    import_files((samples / "NP6-331-CD/np6-331-cd.csv").read_text())
    send(acme, "rt-services", "09/29/2026,12,1,Reg-Down,,100")
    assert day_of(acme, "2026-09-29")["by_charge"] == {"RTRDIMBAMT": -37.75}  # at $1.51


def test_before_co_optimization_only_the_dam_pays(acme):
    hour = "12/04/2025,13"
    import_files(DAM_MCPCS.replace("03/10/2026", "12/04/2025"))
    send(acme, "dam-services", f"{hour},RRS,,BESS,50")
    day = day_of(acme, "2025-12-04")
    assert (day["by_charge"], day["gaps"]) == ({"PCRRAMT": -400}, [])

    for kind, row, reason in (
        ("rt-services", f"{hour},1,RRS,BESS,30", "ORDC design, which settles no real-time MW"),
        ("dam-services", f"{hour},RRS,as-only,,8", "settles no as-only MW"),
        ("dam-services", f"{hour},Spin,,,8", "Spin is not a service"),
        ("sced-services", f"{RUNS[0]},RRS,,-1", "MW is negative"),
    ):
        assert reason in str(send(acme, kind, row, status=400))
    assert len(acme.get(f"{ROUTE}/files/").json()["results"]) == 1
