"""Run in the clients' own environment. It prints what they make of the co-optimized reports."""

import json
import sys

import gridstatus
import tinyercot
import use_ercotmis  # noqa: F401
from gridstatus.ercot_api import ercot_api

DAY = "2026-09-15"  # of the imported files
OWN_DAY = "2025-07-15"


def only_loopback(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        raise SystemExit(f"A client tried to reach {arguments[0]}")


def rows(frame, *columns):
    return sorted(frame[list(columns)].to_numpy(dtype=object).tolist())


def from_the_listings(ercot):
    curve = "Quantity", "Price"
    corrected = "MCPC Original", "MCPC Corrected"
    return {
        "lambda": rows(
            ercot.get_sced_system_lambda(DAY), "System Lambda", "Uncapped System Lambda"
        ),
        "adders": rows(ercot.get_real_time_adders(DAY), "System Lambda", "RTRDPA", "RTRDPANSS"),
        "capability": rows(
            ercot.get_as_total_capability(DAY),
            "Cap RegUp Total",
            "Cap RegUp RRS ECRS NonSpin Total",
        ),
        "projected": rows(ercot.get_indicative_mcpc_rtd(DAY), "REGUP", "NSPIN"),
        "by interval": rows(ercot.get_mcpc_real_time_15_min(DAY), "AS Type", "MCPC"),
        "by run": rows(ercot.get_mcpc_sced(DAY), "AS Type", "MCPC", "Uncapped MCPC"),
        "curves": rows(ercot.get_as_demand_curves_dam_and_sced(DAY), *curve),
        "hruc curves": rows(ercot.get_as_demand_curves_hourly_ruc(DAY), *curve),
        "sold": rows(ercot.get_dam_total_as_sold(DAY), "AS Type", "Quantity"),
        "run corrections": rows(
            ercot.get_mcpc_sced_price_corrections(), *corrected, "Uncapped MCPC Original"
        ),
        "interval corrections": rows(ercot.get_mcpc_spp_real_time_price_corrections(), *corrected),
        "bus": rows(ercot.get_lmp_by_bus(DAY), "LMP", "Uncapped LMP"),
        "own mcpcs": rows(ercot.get_mcpc_sced(OWN_DAY), "AS Type", "MCPC"),
    }


def from_the_disclosure(ercot):
    tables = ercot.get_60_day_sced_disclosure(OWN_DAY, process=True)
    offers = tables["sced_resource_as_offers"]
    (offered,) = offers[offers["Resource Name"] == "WEST_UNIT"]["RRSPFR Offer Curve"]
    name = "Resource Name"
    return {
        "generators": rows(tables["sced_gen_resource"], name, "Base Point", "AS Awards RRSPFR"),
        "storage": rows(tables["sced_esr"], name, "SOC", "SCED TPO Offer Curve"),
        "offered": offered[:1],
    }


def from_the_data_routes(name, password):
    ercot_api.HISTORICAL_DAYS_THRESHOLD = 50_000  # it takes a data route only for recent days
    buses = ercot_api.ErcotAPI(name, password, "any key").get_lmp_by_bus(DAY)
    tinyercot.configure(username=name, password=password, subscription_key="any key")
    day = {"SCEDTimestampFrom": DAY, "SCEDTimestampTo": DAY}
    lambdas = tinyercot.np6_322_cd.sced_system_lambda_iter(**day, systemLambdaFrom=100)
    corrections = tinyercot.np4_197_m.rtm_price_corrections_eblmp_iter()
    return {
        "data bus": rows(buses, "LMP", "Uncapped LMP"),
        "tiny lambda": [row.systemLambda for row in lambdas],
        "tiny bus": [row.LMP for row in tinyercot.np6_787_cd.lmp_electrical_bus_iter(**day)],
        "tiny bus corrections": [[row.LMPOriginal, row.LMPCorrected] for row in corrections],
    }


sys.addaudithook(only_loopback)
client = gridstatus.Ercot()
found = (
    from_the_listings(client) | from_the_disclosure(client) | from_the_data_routes(*sys.argv[1:])
)
print(json.dumps(found, default=float))
