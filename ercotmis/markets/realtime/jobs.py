from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import Commit, Job, register
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.realtime.sced import prepare_missed, prepare_sced
from ercotmis.markets.realtime.settlement import prepare_settlement
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL

SCED = register(
    Job(
        name="sced",
        every=SCED_INTERVAL,
        order=20,
        enabled=market_exists,
        prepare=prepare_sced,
        expires=True,
        if_missed=prepare_missed,
    )
)
SETTLEMENT = register(
    Job(
        name="settlement",
        every=SETTLEMENT_INTERVAL,
        order=30,
        enabled=market_exists,
        prepare=prepare_settlement,
        sums_up=SCED,
    )
)


def after_each_run(name: str, order: int, prepare: Callable[[datetime], Commit]) -> Job:
    """Work on the reports lane, which binding prices never wait for."""
    job = replace(SCED, name=name, order=order, prepare=prepare)
    return register(replace(job, if_missed=None, follows=SCED, lane=Lane.REPORTS))


def hourly(
    name: str, order: int, prepare: Callable[[datetime], Commit], follows: Job = SCED
) -> Job:
    return register(
        Job(
            name=name,
            every=HOUR,
            order=order,
            enabled=market_exists,
            prepare=prepare,
            follows=follows,
            lane=Lane.REPORTS,
        )
    )
