"""With nothing to run SCED, whichever of beat and the web is left issues the Watch."""

import pytest

from pricing.rules.market_time import SCED_INTERVAL

pytestmark = pytest.mark.drill


def test_a_site_with_no_delivery_worker_loses_beat_and_then_its_web_and_realtime(embedded):
    site = embedded
    site.forks = False  # so that one drill starts each process as a service manager would

    def watches():
        return site.results("notices/?kind=watch")

    def mailed_watches():
        mail = "".join(file.read_text() for file in site.home.glob("mail/*"))
        return mail.count("Subject: Watch ")

    site.prepare_two_buses()
    site.deploy(lanes=("realtime", "reports", "dayahead", "history"))
    site.settle()

    site.kill("beat")
    site.kill("realtime")
    missed = site.mark + SCED_INTERVAL
    site.skip(2)
    (watch,) = site.wait_for(watches)
    assert (watch["ended_at"], list(site.runs())) == (None, [site.first])

    site.revive("beat")
    site.revive("realtime")
    site.settle()
    assert site.runs()[missed]["held"]
    assert [(each["id"], bool(each["ended_at"])) for each in watches()] == [(watch["id"], True)]

    site.process = site.named["beat"]
    site.kill("realtime")
    site.kill("web")
    site.skip(2)
    site.wait_for(lambda: mailed_watches() == 2)
    assert len(list(site.home.glob("queue/*.delivery.msg"))) <= 1
