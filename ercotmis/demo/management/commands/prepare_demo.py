"""`ercotmis prepare_demo`: create the demo market and print its accounts."""

from argparse import ArgumentParser
from typing import Any

from ercotmis.core.clock.reading import market_now
from ercotmis.core.clock.status import clock_status
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.demo.markets import simulated_market
from ercotmis.demo.options import add_market_flags, chosen_case
from ercotmis.demo.setup import accounts_path, ensure_demo
from ercotmis.demo.simulation import catch_up


class Command(SiteCommand):
    """`serve --demo` runs this before it starts the site."""

    help = "Create the demo market if it is missing, and print its accounts."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--catch-up", action="store_true", help="also post current prices")
        add_market_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        with preparing_site():
            demo = ensure_demo(market_now(), options["design"], choice=chosen_case(options))
        for note in demo.notes:
            self.say(note)
        self.say(f"Demo accounts (their API tokens are in {accounts_path()}):")
        for account in demo.accounts:
            self.say(f"  {account['username']:<24}{account['password']}")
        if options["catch_up"]:
            self.say(f"Pricing {simulated_market().title}...")
            clock = clock_status()
            catch_up(clock.step_from or clock.market_time)  # a step goes on with its own turns
