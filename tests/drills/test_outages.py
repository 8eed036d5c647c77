import errno
import shutil
import subprocess
from pathlib import Path

import pytest

from ercotmis.core.jobs.models import Lane
from pricing.rules.market_time import SCED_INTERVAL

pytestmark = pytest.mark.drill

PAGES = ("/", "/map/", "/reports/np6-788-cd/", "/api/v1/reports/np6-788-cd/rows/?format=csv")


def miss_two(market):
    missed = [market.mark + SCED_INTERVAL, market.mark + 2 * SCED_INTERVAL]
    market.skip(3)
    return missed


def recover(market, missed):
    market.wait_for(lambda: market.ask("/readyz")[0] == 200)
    market.settle()
    market.step(4)
    market.assert_whole(missed)


def test_redis_stops_and_comes_back_empty(live, redis):
    redis.crash()
    live.wait_for(lambda: "Connection" in live.log_of("realtime"))  # its last tick is over
    missed = miss_two(live)
    live.wait_for(lambda: live.ask("/readyz")[1].count("worker is taking jobs") == len(Lane) - 1)
    live.wait_for(lambda: live.results("notices/?kind=watch"))
    assert [live.ask(page, live.token)[0] for page in PAGES] == [200] * len(PAGES)
    assert list(live.runs()) == [live.first]
    redis.start()
    recover(live, missed)


def test_postgresql_crashes_and_restarts(live, postgres):
    live.skip()
    postgres.crash()  # at any point of that run
    postgres.start()
    live.wait_for(lambda: live.ask("/healthz")[0] == 200)
    live.settle()

    postgres.crash()
    missed = miss_two(live)
    assert {live.ask(page, live.token)[0] for page in ("/healthz", *PAGES)} == {503}
    live.wait_for(lambda: "OperationalError" in live.log_of("realtime"))
    postgres.start()
    recover(live, missed)


@pytest.mark.lengthy
def test_two_beats_and_four_workers_on_one_lane(cluster):
    cluster.prepare()
    cluster.deploy("beat", *["realtime"] * 3, "reports")
    cluster.settle()
    cluster.step(9)
    cluster.assert_whole()
    assert not any(run["held"] for run in cluster.runs().values())
    assert "Traceback" not in cluster.logs()


@pytest.fixture
def small_disk(embedded):
    """100 MB for the data folder, mounted where only the site sees it, and gone when it ends."""
    embedded.home.mkdir()
    script = 'mount -t tmpfs -o size=100m drill "$0" && echo mounted && exec cat'
    if not shutil.which("unshare"):
        pytest.skip("unshare is not installed")
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, embedded.home]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("This user may not make a mount namespace")
        enter = ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        embedded.command[:0] = enter
        embedded.forks = False
        embedded.home = Path(f"/proc/{holder.pid}/root{embedded.home}")
        yield embedded


def test_the_disk_fills(small_disk):
    site, filler = small_disk, small_disk.home / "filler"
    site.prepare_two_buses()
    site.serve()
    site.settle()
    with pytest.raises(OSError, match=f"Errno {errno.ENOSPC}"):
        filler.write_bytes(bytes(100 * 2**20))
    missed = miss_two(site)
    site.wait_for(lambda: site.ask("/readyz")[0] == 503)
    assert [site.ask(page)[0] for page in PAGES] == [200] * len(PAGES)
    filler.unlink()
    recover(site, missed)
