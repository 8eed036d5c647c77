"""`ercotmis simulate`: run the demo market over a span of time."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.template.defaultfilters import pluralize
from tqdm import tqdm

from ercotmis.core.clock.reading import market_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.core.jobs.running import take_turn
from ercotmis.demo.clock.controls import require_reached
from ercotmis.demo.options import add_market_flags, chosen_case
from ercotmis.demo.scenarios import BATTERIES, DAY_AHEAD, LEAD_IN, SCENARIOS
from ercotmis.demo.setup import ensure_demo
from ercotmis.demo.simulation import days_of_span, plan_simulation
from ercotmis.markets.realtime.job_names import SCED_JOB, SETTLEMENT_JOB
from pricing.rules.market_time import parse_moment


class Command(SiteCommand):
    """Takes the span's turns in this process, so it needs no worker."""

    help = "Run the demo market from one ISO time to another, both included."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", required=True, metavar="TIME", help="Central, if no offset")
        parser.add_argument("--to", required=True, metavar="TIME")
        parser.add_argument(
            "--scenario",
            choices=(*SCENARIOS, BATTERIES),
            help="begins 30 minutes in, or with the first DAM",
        )
        add_market_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        first = parse_moment(options["from"])
        last = parse_moment(options["to"])
        days = days_of_span(first, last)
        choice = chosen_case(options)
        with preparing_site():
            require_reached(last)
            demo = ensure_demo(market_now(), options["design"], days, choice)
        for note in demo.notes:
            self.say(note)
        turns = plan_simulation(first, last, options["scenario"])
        if options["scenario"] not in (None, BATTERIES, *DAY_AHEAD) and last < first + LEAD_IN:
            self.stderr.write("The span ends before the scenario begins, 30 minutes in.")
        for turn in tqdm(turns, unit="job", leave=False, disable=None):
            take_turn(turn)

        span = Turn.objects.filter(due_at__range=(first, last))
        done = span.filter(state=TurnState.DONE)
        runs = done.filter(job=SCED_JOB).count()
        intervals = done.filter(job=SETTLEMENT_JOB).count()
        self.say(
            f"{'Posted' if turns else 'Already posted'}: {runs:,} SCED run{pluralize(runs)} and"
            f" {intervals:,} Settlement Interval{pluralize(intervals)}."
        )
        failed = span.filter(job__in=[SCED_JOB, SETTLEMENT_JOB], state=TurnState.FAILED).first()
        if failed:
            raise CommandError(f"{failed} failed: {failed.detail}")
