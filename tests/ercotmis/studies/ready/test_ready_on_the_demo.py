"""docs/ready-studies.md, run on the Texas demo.

The page's figures are recordings of this product, so this shows only that the page is still true.
`test_ready_by_hand` shows that the studies are right.
"""

import json
import re
from argparse import ArgumentParser
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command

from ercotmis.core.jobs.running import take_turn
from ercotmis.demo.feed import FEED_JOB
from ercotmis.demo.setup import ensure_demo
from ercotmis.demo.simulation import days_of_span, plan_simulation
from ercotmis.markets.realtime.job_names import SCED_JOB, SETTLEMENT_JOB
from ercotmis.studies.ready import ready_studies
from pricing.rules.market_time import CENTRAL, parse_moment

PAGE = (Path(__file__).parents[4] / "docs/ready-studies.md").read_text()
OPENING, *ORDC_SECTIONS, CO_OPTIMIZED_SECTION = PAGE.split("\n## ")
ROW = re.compile(r"^\|[^|]*`(\w+)`(?: at (\d\d:\d\d))? \|(.*)\|$", re.MULTILINE)


def commands(name, text):
    return [
        found.split() for found in re.findall(rf"^    ercotmis {name} (.*)", text, re.MULTILINE)
    ]


def simulate(arguments):
    """As `simulate`, but with only the jobs that make prices, which takes half the time."""
    parser = ArgumentParser()
    for flag in ("--from", "--to", "--scenario", "--design"):
        parser.add_argument(flag)
    options = vars(parser.parse_args(arguments))
    first, last = parse_moment(options["from"]), parse_moment(options["to"])
    ensure_demo(first, options["design"], days_of_span(first, last))
    for turn in plan_simulation(first, last, options["scenario"]):
        if turn.job in (FEED_JOB, SCED_JOB, SETTLEMENT_JOB):
            take_turn(turn)


def study(arguments):
    printed = StringIO()
    call_command("study", *arguments, "--json", stdout=printed)
    return json.loads(printed.getvalue())


def figure(result, side, name, clock):
    if not clock:
        return sum(float(row[side]) for row in result["amounts"] if row["charge"] == name)
    (value,) = (
        row[side]
        for row in result["prices"] + result["service_prices"]
        if name in (row.get("point"), row.get("name"))
        and f"{parse_moment(row['time']).astimezone(CENTRAL):%H:%M}" == clock
    )
    return value and float(value)


def test_each_ready_study_has_a_section_with_commands_and_figures():
    sections = [*ORDC_SECTIONS, CO_OPTIMIZED_SECTION]
    slugs = [commands("study", section)[0][1] for section in sections]
    assert sorted(slugs) == sorted(ready_studies())
    for section in sections:
        assert len(ROW.findall(section)) == section.count("\n| ") - 1 >= 3


@pytest.mark.django_db
@pytest.mark.drill
@pytest.mark.once
@pytest.mark.parametrize(
    "sections", [[OPENING, *ORDC_SECTIONS], [CO_OPTIMIZED_SECTION]], ids=["ordc", "co-optimized"]
)
def test_the_pages_commands_give_its_figures(sections):
    for section in sections:
        for arguments in commands("simulate", section):
            simulate(arguments)
        results = [study(arguments) for arguments in commands("study", section)]
        for name, clock, cells in ROW.findall(section) if results else ():
            shown = [float(c.replace(",", "")) if c.strip() else None for c in cells.split("|")]
            found = [figure(results[0], "posted", name, clock)]
            found += [figure(result, "studied", name, clock) for result in results]
            assert found == pytest.approx(shown, abs=0.01 if clock else 1), (name, clock)
