"""Run in the clients' own environment. It prints what gridstatus makes of the imported files."""

import json
import sys

import gridstatus
import use_ercotmis  # noqa: F401
from gridstatus.ercot_api.ercot_api import ErcotAPI


def only_loopback(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        raise SystemExit(f"A client tried to reach {arguments[0]}")


def north(frame):
    return list(frame[frame["Location"] == "HB_NORTH"]["SPP"])


sys.addaudithook(only_loopback)
ercot, api = gridstatus.Ercot(), ErcotAPI(*sys.argv[1:], "any key")
noon, real_time = "2025-06-17 12:00", "REAL_TIME_15_MIN"
found = {
    "noon to noon": north(ercot.get_spp(noon, end="2025-06-18 12:00", market=real_time)),
    "an hour": north(ercot.get_spp(noon, end="2025-06-17 13:00", market=real_time)),
    "archived day": north(api.get_spp_real_time_15_min("2025-06-17")),
    "load": list(api.get_load_by_weather_zone("2025-06-17")["Coast"]),
    "dam": north(ercot.get_spp("2025-06-17", market="DAY_AHEAD_HOURLY")),
    "archived dam": north(api.get_spp_day_ahead_hourly("2025-06-17")),
}
print(json.dumps(found))
