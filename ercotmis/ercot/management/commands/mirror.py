"""The command that catches up with ERCOT's listings, or with another site's."""

import time
from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from tqdm import tqdm

from ercotmis.core.clock.reading import real_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.ercot.mirror import Mirror
from pricing.rules.market_time import in_words, parse_day

_LONGEST_WAIT = timedelta(minutes=10)
_POLL_SECONDS = 0.1


class Command(SiteCommand):
    """Fetches until nothing is owed, prints a summary, and fails if any document was not loaded."""

    help = "Load the documents that ERCOT, or another site like this one, lists and we lack."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("url", nargs="?", help="by default, ERCOTMIS_MIRROR_URL")
        parser.add_argument("--report", action="append", metavar="ID", help="can be repeated")
        parser.add_argument("--since", metavar="DAY", help="only what was posted from then on")
        parser.add_argument("--limit", type=int, metavar="N", help="only the newest N that we lack")

    def handle(self, *args: Any, **options: Any) -> None:
        url = options["url"] or settings.MIRROR_URL
        if not url:
            raise CommandError("Give the address of the site to mirror.")
        since = parse_day(options["since"]) if options["since"] else None
        mirror = Mirror(url, options["report"] or settings.MIRROR_REPORTS, since)
        with preparing_site():
            mirror.start(real_now(), afresh=True)
        self._fetch(mirror, options["limit"])
        for line in mirror.summary.lines():
            self.say(line)
        if mirror.summary.problems:
            raise CommandError("\n".join(["Nothing was loaded from:", *mirror.summary.problems]))

    def _fetch(self, mirror: Mirror, limit: int | None) -> None:
        """Step the mirror until it is done, reaches the limit, or is told to wait too long."""
        with tqdm(unit="document", leave=False, disable=None) as progress:
            while True:
                left = mirror.waiting().count()
                done = mirror.summary.files.total()
                if left == 0 or (limit is not None and done >= limit):
                    return
                progress.total = done + left
                progress.n = done
                progress.set_postfix_str(mirror.last_failure)
                resumes_at = mirror.next_request_at()
                if resumes_at > real_now() + _LONGEST_WAIT:
                    mirror.summary.problems.append(
                        f"{mirror.url}, which asks for no requests until {in_words(resumes_at)}."
                        " Run this again then: it resumes where it stopped."
                    )
                    return
                mirror.step(real_now(), relist=False)
                time.sleep(_POLL_SECONDS)
