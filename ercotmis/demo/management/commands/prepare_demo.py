"""`ercotmis prepare_demo`: create the demo market and print its accounts."""

from argparse import ArgumentParser
from typing import Any

from ercotmis.core.clock.reading import market_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.demo.designs import DESIGNS
from ercotmis.demo.setup import accounts_path, ensure_demo
from ercotmis.demo.simulation import catch_up


class Command(SiteCommand):
    """`serve --demo` runs this before it starts the site."""

    help = "Create the demo market if it is missing, and print its accounts."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--catch-up", action="store_true", help="also post current prices")
        parser.add_argument("--design", choices=DESIGNS, help="the market design of a new demo")

    def handle(self, *args: Any, **options: Any) -> None:
        with preparing_site():
            accounts = ensure_demo(market_now(), options["design"])
        self.say(f"Demo accounts (their API tokens are in {accounts_path()}):")
        for account in accounts:
            self.say(f"  {account['username']:<24}{account['password']}")
        if options["catch_up"]:
            self.say("Pricing the Texas grid...")
            catch_up(market_now())
