"""A live market, on a clock that skips from one five-minute mark to the next."""

import json
import os
import re
import signal
from collections import Counter
from datetime import datetime, timedelta

from ercotmis.core.jobs.models import Lane
from pricing.rules.market_time import (
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    floor_to,
    marks,
    operating_day,
)
from tests.live_site import ROOT, Site
from tests.sites import minutes

MARKET_LANES = [lane for lane in Lane.values if lane != Lane.STUDIES]
OF_EVERY_RUN = ("np6-322-cd", "np6-323-cd", "np6-787-cd", "np6-788-cd")


class Market(Site):
    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        super().__init__(folder)
        self.env |= {"DATABASE_URL": "", "REDIS_URL": "", "PYTHONPATH": str(ROOT)}
        self.env |= {"ERCOTMIS_HTTPS": "off", "ERCOTMIS_RATE_LIMIT": "0"}
        self.env["DJANGO_SETTINGS_MODULE"] = "tests.drills.trapped"
        self.env["CELERY_SKIP_CHECKS"] = "on"  # a slow start, which the tests of `serve` go through
        self.seen, self.named = [], {}
        self.forks = True
        self.begin_at(minutes(15))

    def start(self, *arguments):
        """A market forks its lasting processes too."""
        start = self.start_in_a_fork if self.forks else super().start
        return start(*arguments)

    def begin_at(self, mark):
        self.first = self.mark = mark
        self.set_clock(mark)

    def prepare(self):
        """The Texas demo."""
        self.must("prepare_demo")
        self.take_tokens("demo-accounts.json")

    def prepare_two_buses(self, **options):
        self.create_two_buses(self.first, **options)
        self.take_tokens("accounts.json")

    def take_tokens(self, name):
        accounts = json.loads((self.home / name).read_text())
        self.tokens = {account["role"]: account["token"] for account in accounts}
        self.token = self.tokens["operator"]

    def deploy(self, *more, lanes=MARKET_LANES):
        """Each process by itself, as the operations guide has it."""
        self.process = self.named["web"] = self.start(*self.web_command())
        for name in ("beat", *lanes, *more):
            self.revive(name)
        self.wait_for(lambda: self.ask("/readyz")[0] == 200)

    def revive(self, name):
        self.named[name] = self.start("process", name)

    def kill(self, name):
        os.killpg(self.named[name].pid, signal.SIGKILL)
        self.named[name].wait()

    def log_of(self, name):
        return (self.folder / f"process{self.processes.index(self.named[name])}.log").read_text()

    def set_trap(self, pattern):
        (draft := self.folder / "trap.new").write_text(pattern)
        draft.replace(self.folder / "trap")

    def wait_for_death(self, name):
        self.wait_for(lambda: self.named[name].poll() == -9, seconds=400)

    def skip(self, count=1):
        self.mark += count * SCED_INTERVAL
        self.set_clock(self.mark)

    def settle(self, lanes=Lane.values):
        """Wait until the lanes have done everything that is due."""

        def is_idle():
            ages = dict(re.findall(r'queue_age_seconds{lane="(\w+)"} (.+)', self.get("/metrics")))
            return not any(float(ages[lane]) for lane in lanes)

        self.wait_for(lambda: self.mark in self.runs() and is_idle(), seconds=400)
        self.postings()

    def step(self, count=1):
        for _ in range(count):
            self.skip()
            self.settle()

    def runs(self):
        return {datetime.fromisoformat(row["time"]): row for row in self.rows("np6-322-cd")}

    def postings(self):
        """All of them. Those seen before must still lead the feed, unchanged."""
        found = [each | {"rows_url": None} for each in self.results("postings/?page_size=1000")]
        assert found[: len(self.seen)] == self.seen
        self.seen = found
        return found

    def assert_whole(self, missed=()):
        """Nothing lost, doubled or half-written, and 6.5.9.2 for the marks that were missed."""
        postings = self.postings()
        names = ("report", "owner", "span_start", "span_end", "origin", "sha256")
        copies = Counter(tuple(map(posting.get, names)) for posting in postings)
        assert [each for each, count in copies.items() if count > 1] == []

        def times(report):
            own = (p for p in postings if (p["report"], p["origin"]) == (report, "computed"))
            return sorted(datetime.fromisoformat(posting["span_start"]) for posting in own)

        due = list(marks(self.first, self.mark, SCED_INTERVAL))
        assert {report: times(report) for report in OF_EVERY_RUN} == dict.fromkeys(
            OF_EVERY_RUN, due
        )
        last_whole = floor_to(self.mark, SETTLEMENT_INTERVAL) - SETTLEMENT_INTERVAL
        assert times("np6-905-cd") == list(marks(self.first, last_whole, SETTLEMENT_INTERVAL))

        runs, watches = self.runs(), self.results("notices/?kind=watch")
        if missed:
            held = [t for t in due if missed[0] <= t < missed[-1] + timedelta(minutes=5 + 15)]
            assert [time for time in due if runs[time]["held"]] == held
            last_good = runs[missed[0] - SCED_INTERVAL]["systemLambda"]
            assert {runs[time]["systemLambda"] for time in held} == {last_good}
            assert [bool(watch["ended_at"]) for watch in watches] == [True]
        else:
            assert watches == []
        self.audit(operating_day(self.first))

    def audit(self, day):
        assert f"{day} has no mismatch" in self.must("audit", f"--day={day}", "--resolve")
