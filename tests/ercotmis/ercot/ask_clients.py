"""Run in the clients' own environment. It prints what they return, as JSON."""

import json
import sys

import gridstatus
import pandas as pd
import tinyercot
import use_ercotmis  # noqa: F401
from gridstatus.ercot_api import ercot_api


def only_loopback(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        raise SystemExit(f"A client tried to reach {arguments[0]}")


def listed(frame, time, *values, at=None):
    frame = frame[frame["Location"] == at] if at else frame
    times = pd.to_datetime(frame[time], utc=True).dt.strftime("%Y-%m-%dT%H:%M")
    return sorted(zip(times, *(frame[each] for each in values), strict=True))


def tiny(rows, flag, price):
    return sorted([getattr(row, flag), float(getattr(row, price))] for row in rows)


def answers(day, name, password):
    ercot, api = gridstatus.Ercot(), ercot_api.ErcotAPI(name, password, "any key")
    run, start = "SCED Timestamp", "Interval Start"
    found = {
        "lmp": listed(ercot.get_lmp_by_settlement_point(day), run, "LMP", at="WEST_RN"),
        "bus": listed(ercot.get_lmp_by_bus(day), run, "LMP", at="WEST_BUS"),
        "lambda": listed(ercot.get_sced_system_lambda(day), run, "System Lambda"),
        "adders": listed(ercot.get_real_time_adders_and_reserves(day), run, "RTORPA"),
        "spp": listed(ercot.get_spp(day, market="REAL_TIME_15_MIN"), start, "SPP", at="HB_WEST"),
        "dam": listed(ercot.get_spp(day, market="DAY_AHEAD_HOURLY"), start, "SPP", at="HB_EAST"),
        "dam lambda": listed(ercot.get_dam_system_lambda(day), start, "System Lambda"),
        "mcpc": listed(ercot.get_as_prices(day), start, "Responsive Reserves"),
        "ahead": listed(
            ercot.get_indicative_lmp_by_settlement_point(day), "RTD Timestamp", "LMP", at="HB_WEST"
        ),
        "corrections": listed(
            ercot.get_rtm_price_corrections("RTM_SPP"),
            start,
            "SPP Original",
            "SPP Corrected",
            at="HB_EAST",
        ),
        "messages": list(ercot.get_operations_messages()["Notice"]),
        "mapping": list(
            ercot.get_settlement_points_electrical_bus_mapping("latest")["Resource Node"]
        ),
        "archive spp": listed(api.get_spp_real_time_15_min(day), start, "SPP", at="HB_WEST"),
        "archive dam": listed(api.get_spp_day_ahead_hourly(day), start, "SPP", at="HB_EAST"),
    }
    # It takes the data route only for recent days.
    for path, days in (("archive", 0), ("data", 50_000)):
        ercot_api.HISTORICAL_DAYS_THRESHOLD = days
        found[f"{path} lmp"] = listed(
            api.get_lmp_by_settlement_point(day), run, "LMP", at="WEST_RN"
        )
        found[f"{path} shadow"] = listed(api.get_shadow_prices_sced(day), run, "Shadow Price")

    tinyercot.configure(username=name, password=password, subscription_key="any key")
    days = {"deliveryDateFrom": day, "deliveryDateTo": day, "settlementPoint": "HB_EAST", "size": 7}
    runs = {"SCEDTimestampFrom": day, "SCEDTimestampTo": day, "settlementPoint": "WEST_RN"}
    price = "settlementPointPrice"
    return found | {
        "tiny lmp": tiny(
            tinyercot.np6_788_cd.lmp_node_zone_hub_iter(**runs), "repeatHourFlag", "LMP"
        ),
        "tiny spp": tiny(tinyercot.np6_905_cd.spp_node_zone_hub_iter(**days), "DSTFlag", price),
        "tiny dam": tiny(tinyercot.np4_190_cd.dam_stlmnt_pnt_prices_iter(**days), "DSTFlag", price),
    }


sys.addaudithook(only_loopback)
print(json.dumps(answers(*sys.argv[1:])))
