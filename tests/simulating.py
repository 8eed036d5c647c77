"""A demo of the three-bus example, whose prices docs/own-market.md works out by hand."""

from io import StringIO
from pathlib import Path

from django.core.management import call_command

from ercotmis.core.jobs.planning import plan_history
from ercotmis.core.jobs.running import take_turn
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.changes import posted_rows
from pricing.rules.market_time import SCED_INTERVAL, parse_moment

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
THREE_BUSES = EXAMPLES / "three_buses.m"


def july(day_and_time):
    return parse_moment(f"2026-07-{day_and_time}")


def command(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def edited_case(folder, *replacements):
    """Write the example with each (old, new) text replaced."""
    text = THREE_BUSES.read_text()
    for old, new in replacements:
        assert old in text, old
        text = text.replace(old, new)
    path = folder / "edited.m"
    path.write_text(text)
    return path


def run_at(*times, jobs=("demo-feed", "sced")):
    for time in times:
        for turn in plan_history(july(time), july(time)).filter(job__in=jobs):
            take_turn(turn)


def posted(report, time, key, column):
    rows = posted_rows(CATALOGUE[report], july(time), july(time) + SCED_INTERVAL)
    return {name: float(value) for name, value in rows[key, column].iter_rows()}


def lmps(time):
    by_bus = posted("np6-787-cd", time, "electricalBus", "LMP")
    return [by_bus[name] for name in sorted(by_bus)]


def base_points(time):
    return posted("sced-base-points", time, "resourceName", "basePoint")
