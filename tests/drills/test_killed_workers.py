"""Each dies at the worst moment: with its postings written, but not committed."""

import json
from datetime import date

import pytest

from pricing.rules.market_time import SCED_INTERVAL, parse_moment

pytestmark = pytest.mark.drill


def posting(report):
    return f"^INSERT INTO .postings_posting.*'{report}'"


def test_in_sced(live):
    live.set_trap(posting("np6-322-cd"))
    live.skip()
    live.wait_for_death("realtime")
    assert list(live.runs()) == [live.first]
    live.revive("realtime")
    live.settle()
    assert not live.runs()[live.mark]["held"]  # it was back within the five minutes

    live.set_trap(posting("np6-322-cd"))
    live.skip()
    live.wait_for_death("realtime")
    missed = [live.mark, live.mark + SCED_INTERVAL]
    live.skip(2)
    live.wait_for(lambda: live.ask("/readyz") == (503, "No realtime worker is taking jobs\n"))
    live.revive("realtime")
    live.settle()
    live.step(4)
    live.assert_whole(missed)


def test_twice_in_one_run(embedded):
    site = embedded
    site.prepare_two_buses()
    site.deploy()
    site.settle()
    site.set_trap(posting("np6-322-cd"))
    site.skip()
    site.wait_for_death("realtime")
    site.set_trap(posting("np6-322-cd"))
    site.revive("realtime")
    site.wait_for_death("realtime")
    site.revive("realtime")
    site.wait_for(lambda: "A worker died during sced" in site.log_of("realtime"))

    given_up = site.mark
    site.step(5)
    site.assert_whole([given_up])


def test_in_a_dam(cluster):
    cluster.begin_at(parse_moment("2025-07-15T09:45"))
    cluster.prepare_two_buses(dam=True)
    cluster.deploy()
    cluster.settle()
    cluster.step(2)
    cluster.set_trap(posting("np4-190-cd"))
    cluster.skip()
    cluster.wait_for_death("dayahead")
    assert cluster.results("postings/?report=np4-190-cd,np4-188-cd") == []
    cluster.skip()
    cluster.settle(["realtime", "reports"])
    cluster.revive("dayahead")
    cluster.settle()
    assert len(cluster.results("postings/?report=np4-190-cd,np4-188-cd")) == 2
    assert len(cluster.results("reports/np4-190-cd/rows/?location=HB_EAST")) == 24
    cluster.assert_whole()
    cluster.audit(date(2025, 7, 16))


def test_in_a_correction(cluster):
    def act(role, route, **fields):
        status, text = cluster.ask(f"/api/v1/cases/{route}", cluster.tokens[role], **fields)
        return json.loads(text) if status in (200, 201) else (status, text)

    def corrections():
        return [each for each in cluster.postings() if each["origin"] == "correction"]

    cluster.skip(15)
    cluster.prepare_two_buses(past_runs=16)
    cluster.deploy()
    before = cluster.runs()
    span = {"span_start": "2025-07-15T12:20", "span_end": "2025-07-15T13:25"}  # a worker's job
    case = act("price_analyst", "", ground="i", cause="a", **span)["id"]

    cluster.set_trap("^UPDATE .corrections_proposal.")
    act("price_analyst", f"{case}/propose/", method="set_failed")
    cluster.wait_for_death("history")
    cluster.revive("history")
    cluster.wait_for(lambda: (act("operator", f"{case}/")["preview"] or {}).get("impact"))
    preview, notices = act("operator", f"{case}/")["preview"]["token"], cluster.results("notices/")

    cluster.set_trap(posting("np6-905-cd"))
    assert act("operator", f"{case}/approve/", preview=preview)[0] == 0  # its web worker died
    assert (corrections(), cluster.results("notices/")) == ([], notices)
    assert act("operator", f"{case}/approve/", preview=preview)["status"] == "corrected"
    assert len({each["notice"] for each in corrections()}) == 1
    old, new = ([run["systemLambda"] for run in runs.values()] for runs in (before, cluster.runs()))
    assert new == [old[0]] * 14 + old[14:] != old
    cluster.assert_whole()
