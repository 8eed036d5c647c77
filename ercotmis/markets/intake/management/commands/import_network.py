"""The `import_network` command."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from ercotmis.core.clock.reading import market_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.files.tables import blaming
from ercotmis.core.files.text import decode_text, read_file
from ercotmis.core.home import preparing_site
from ercotmis.markets.intake.network_import import put_in_force
from ercotmis.markets.intake.network_model import own_market
from ercotmis.markets.intake.network_tables import Described
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.cases.matlab import struct_fields
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.market_time import parse_moment

_RULES = {
    "design": "market_design",
    "minimum_contingency": "minimum_contingency_mw",
    "system_scale": "system_scale",
}


class Command(SiteCommand):
    """Loads an operator's own network and Resources, and says what it did."""

    help = "Load a market of your own from a MATPOWER case and optional tables."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the MATPOWER case")
        parser.add_argument(
            "tables", type=Path, nargs="*", help="CSV or xlsx, keyed by Resource, Bus or Station"
        )
        parser.add_argument("--effective", metavar="TIME", help="default: as soon as it can be")
        parser.add_argument("--retire", action="store_true", help="allow Resources to drop out")
        parser.add_argument(
            "--design", choices=(ORDC, CO_OPTIMIZED), help=f"of a new market; default: {ORDC}"
        )
        parser.add_argument(
            "--minimum-contingency",
            type=float,
            metavar="MW",
            help="of a new market: the level that sizes its reserve or demand curves",
        )
        parser.add_argument(
            "--system-scale",
            type=float,
            metavar="SHARE",
            help="of a new market: its share of ERCOT's reserve MW; default: by the case's size",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        tables = Described()
        effective_at = options["effective"] and parse_moment(options["effective"])
        with blaming(str(path)):
            case = struct_fields(decode_text(read_file(path)))
        for each in options["tables"]:
            with blaming(str(each)):
                tables.read(read_file(each))
        asked = {rule: options[flag] for flag, rule in _RULES.items() if options[flag] is not None}
        with preparing_site():
            now = market_now()  # the clock is in the database, which a new site lacks until here
            market = own_market(case, tables, rules_at(now))
            done = put_in_force(
                market,
                path.name[:200],
                now,
                effective_at,
                retire=options["retire"],
                first_rules=asked,
            )
        network = market.network
        self.say(
            f"{len(network.buses):,} buses, {len(network.branches):,} branches,"
            f" {len(network.load_zones):,} Load Zones, {len(network.hubs):,} hubs."
        )
        for line in (*done, *market.notes):
            self.say(line)
        if any(bus.case_load_mw > 0 for bus in network.buses):
            self.say("Until a Load Zone has load history, the DAM spreads it by the case's loads.")
        else:
            self.say(
                "The case has no loads. Until a Load Zone has load history, the DAM spreads it by"
                " the latest telemetry, or else equally over its buses."
            )
