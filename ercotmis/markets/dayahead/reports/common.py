"""Columns and cadences that several day-ahead reports share."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from ercotmis.mis.postings.catalogue import Area, Report, Schedule, declare
from ercotmis.mis.postings.columns import (
    DST_FLAG,
    Column,
    dollars,
    hour_ending,
    megawatts,
    operating_day,
    price,
    text,
)
from pricing.rules.market_time import HOUR
from pricing.rules.services import Service, one_of

CLOCK_JOB = "day-ahead-clock"
DAY_AND_HOUR = (operating_day(), hour_ending())
SERVICE = text("AncillaryType", "ancillaryType", one_of(tuple(Service)))
AS_TYPE = replace(SERVICE, csv_name="ASType", name="ASType")
MCPC = replace(price("MCPC", "MCPC", "Market Clearing Price for Capacity"), unit="$/MW")
SASM_ID = text("SASMID", "SASMID", "When that market ran, Central time")
AMOUNT = dollars("Amount", "amount", "An estimate. Negative is paid to the participant")
BY_1330 = Schedule(
    job=CLOCK_JOB, within=timedelta(minutes=1), when=lambda t: (t.hour, t.minute) == (13, 30)
)


def service_columns(services: Iterable[Service]) -> tuple[Column, ...]:
    """A column of MW for each of these Ancillary Services, under its code."""
    return tuple(
        megawatts(service.value, service.value, service.terms.full_name) for service in services
    )


def hourly(*columns: Column, **report: Any) -> Report:
    """By default a Public result of the DAM, between a day and hour and their flag."""
    head = report.pop("head", DAY_AND_HOUR)
    flag = report.pop("flag", DST_FLAG)
    usual: dict[str, Any] = {
        "area": Area.PUBLIC,
        "cadence": "With each DAM, by 1330",
        "schedule": BY_1330,
    }
    if "cadence" in report:
        usual["schedule"] = None
    return declare(Report(period=HOUR, columns=(*head, *columns, flag), **usual | report))
