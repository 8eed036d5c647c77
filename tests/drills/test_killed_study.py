"""A study worker dies with a piece's result written, but not committed."""

import json
import os

import pytest

from tests.asking import DEARER_WEST

pytestmark = [pytest.mark.drill, pytest.mark.once]

SPAN = {"from": "2025-07-15T12:15", "to": "2025-07-15T12:30"}


def test_the_next_worker_finds_what_the_command_does(embedded):
    site = embedded
    site.prepare_two_buses(past_runs=4)
    site.process = site.start(*site.web_command())
    site.revive("beat")
    site.wait_for(lambda: site.ask("/healthz")[0] == 200)
    site.set_trap(r"^UPDATE .studies_queuedpiece. SET .is_done.*'holds'")
    site.revive("studies")
    asked = site.ask("/api/v1/studies/", site.token, **SPAN, changes=[DEARER_WEST])[1]
    address = f"/api/v1/studies/{json.loads(asked)['id']}/"
    site.wait_for_death("studies")
    interrupted = json.loads(site.get(address))
    assert (interrupted["state"], interrupted["pieces_done"]) == ("running", 1)  # the runs

    # Were a finished piece stored again, this would kill the next worker too.
    site.set_trap(r"^UPDATE .studies_queuedpiece. SET .is_done.*'runs ")
    site.revive("studies")
    site.wait_for(lambda: json.loads(site.get(address))["state"] == "done")
    assert os.getpriority(os.PRIO_PROCESS, site.named["studies"].pid) >= 15
    results = json.loads(site.get(f"{address}results/"))
    west = [row for row in results["prices"] if row["point"] == "WEST_RN"]
    assert [round(row["studied"] - row["posted"], 2) for row in west] == [5]

    (site.folder / "trap").unlink()
    (file := site.folder / "changes.json").write_text(json.dumps([DEARER_WEST]))
    flags = [f"--from={SPAN['from']}", f"--to={SPAN['to']}", f"--change={file}", "--json"]
    assert json.loads(site.must("study", *flags, "--workers=2")) == results
