import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.utils import timezone
from tqdm import tqdm

from ercotmis.commands import SiteCommand
from ercotmis.ercot.mirror import Mirror
from ercotmis.home import preparing_site
from pricing.market_time import parse_day


class Command(SiteCommand):
    help = "Load the documents that ERCOT, or another site like this one, lists and we lack."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("url", nargs="?", help="by default, ERCOTMIS_MIRROR_URL")
        parser.add_argument("--report", action="append", metavar="ID", help="can be repeated")
        parser.add_argument("--since", metavar="DAY", help="only what was posted from then on")
        parser.add_argument("--limit", type=int, metavar="N", help="only the newest N that we lack")

    def handle(self, *args: Any, **options: Any) -> None:
        if not (url := options["url"] or settings.MIRROR_URL):
            raise CommandError("Give the address of the site to mirror.")
        since = parse_day(options["since"]) if options["since"] else None
        mirror = Mirror(url, options["report"] or settings.MIRROR_REPORTS, since)
        with preparing_site():
            mirror.start(timezone.now(), afresh=True)
        files, limit = mirror.summary.files, options["limit"]
        with tqdm(unit="document", leave=False, disable=None) as progress:
            while (left := mirror.waiting().count()) and (limit is None or files.total() < limit):
                progress.total, progress.n = files.total() + left, files.total()
                progress.refresh()
                mirror.step(timezone.now(), relist=False)
                time.sleep(0.1)
        for line in mirror.summary.lines():
            self.say(line)
        if mirror.summary.problems:
            raise CommandError("\n".join(["Nothing was loaded from:", *mirror.summary.problems]))
