"""A site of imported prices, and a company that shadows one hour of them: 12:00 on 15 July 2025.

            DAM   real time
WIND_RN      20      22        ACME sold 80 MW in the DAM, and makes 23 MWh an interval
LZ_NORTH     50      62 (63)   it bought 50 MW, and serves 15 MWh; in brackets, the LZEW price
HB_NORTH     35      42        it sold 20 MW by a trade

It also bought a 20 MW PTP Obligation from the node to the zone.
"""

import io

from django.conf import settings
from django.core.management import call_command

from tests.sites import upload

ROUTE = "/api/v1/statements/shadow"
DAY = "2025-07-15"
HOUR = "07/15/2025,13"
DAM_HEADER = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n"
REAL_TIME_HEADER = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice,DSTFlag\n"
)
DAM_PRICES = DAM_HEADER + "".join(
    f"07/15/2025,13:00,{price},N\n" for price in ("WIND_RN,20", "LZ_NORTH,50", "HB_NORTH,35")
)
REAL_TIME_PRICES = REAL_TIME_HEADER + "".join(
    f"{HOUR},{interval},{price},N\n"
    for interval in (1, 2, 3, 4)
    for price in ("WIND_RN,RN,22", "LZ_NORTH,LZ,62", "LZ_NORTH,LZEW,63", "HB_NORTH,HU,42")
)
HEADERS = {
    "meter-data": "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPoint,Name,MWh",
    "dam-awards": "DeliveryDate,DeliveryHour,SettlementPoint,Side,MW",
    "ptp-awards": "DeliveryDate,DeliveryHour,Source,Sink,MW",
    "trades": "DeliveryDate,DeliveryHour,SettlementPoint,Side,MW",
}
ROWS = {
    "meter-data": [
        f"{HOUR},{interval},{reading}"
        for interval in (1, 2, 3, 4)
        for reading in ("WIND_RN,WIND_1,23", "LZ_NORTH,,15")
    ],
    "dam-awards": [f"{HOUR},WIND_RN,sold,80", f"{HOUR},LZ_NORTH,bought,50"],
    "ptp-awards": [f"{HOUR},WIND_RN,LZ_NORTH,20"],
    "trades": [f"{HOUR},HB_NORTH,sold,20"],
}
BY_CHARGE = {
    "DAESAMT": -1600,  # −20 × 80
    "DAEPAMT": 2500,  # 50 × 50
    "DARTOBLAMT": 600,  # (50 − 20) × 20
    # Four times: −22 × (23 − 20) at the node, 63 × 15 − 62 × 12.5 at the zone, 42 × 5 at the hub.
    "RTEIAMT": 1256,
    "RTOBLAMT": -800,  # −(62 − 22) × 20
}
TOTAL = 1956


def real_time_correction(original, corrected, at):
    """NP4-197-M, for the node's price in the hour's first interval."""
    return (
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
        "SPPOriginal,SPPCorrected,PriceCorrectionTime,DSTFlag\n"
        f"{HOUR},1,WIND_RN,RN,{original},{corrected},{at},N\n"
    )


def import_files(*texts):
    for text in texts:
        path = settings.HOME / "prices.csv"
        path.write_text(text)
        call_command("import_reports", path, stdout=io.StringIO())


def file_of(kind, *rows, header=None):
    return upload("\n".join([header or HEADERS[kind], *rows]))


def send_rows(client, kind, *rows, header=None, status=201):
    response = client.post(f"{ROUTE}/{kind}/", {"file": file_of(kind, *rows, header=header)})
    assert response.status_code == status, response.text
    return response.json()


def send_everything(client):
    for kind, rows in ROWS.items():
        send_rows(client, kind, *rows)


def day_of(client, day=DAY):
    """The day's summary, or None if it has no quantities."""
    return next(iter(client.get(f"{ROUTE}/days/", {"from": day}).json()["results"]), None)


def lines_of(client, day=DAY, **choices):
    return client.get(f"{ROUTE}/lines/", {"from": day, **choices}).json()["results"]


def corrections_of(client):
    return client.get(f"{ROUTE}/corrections/").json()["results"]
