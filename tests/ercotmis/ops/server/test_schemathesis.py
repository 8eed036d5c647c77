"""Schemathesis, against a real server."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.sites import minutes

MARKET = """
from django.core.management import call_command
from ercotmis.people.participants.tokens import issue_token
from tests import sites

call_command("migrate", verbosity=0)
sites.create_market()
sites.run(*[sites.snapshot()] * 4, None)
print(issue_token(sites.user({role!r}, {company!r}), "fuzz", sites.NOON)[1])
"""
# Reports share one view, so one of each area will do. A test of an alert would call a made-up host.
LEFT_OUT = r"/alerts/.*/test/|/reports/(?!\{|$|np6-905-cd|sced-shift-factors|sced-base-points)"


CONFIG = """
phases.examples.enabled = false
phases.stateful.enabled = false

[[operations]]
include-operation-id = {refused}
phases.coverage.enabled = false
"""


def refused_to(role, schema):
    """The steps that refuse a role before they look at a field.

    They are fuzzed like the rest, but not sent every boundary value of every field.
    """
    for methods in schema["paths"].values():
        step = methods.get("post", {})
        roles = re.search(r"Roles: (.+)\.$", step.get("description", ""))
        if roles and role not in roles[1].split(", "):
            yield step["operationId"]


@pytest.mark.drill
@pytest.mark.lengthy
@pytest.mark.postgresql
@pytest.mark.parametrize(("role", "company"), [("operator", None), ("trader", "ALPHA")])
def test_no_request_gets_a_server_error(site, tmp_path, role, company):
    site.env["ERCOTMIS_RATE_LIMIT"] = "0"
    site.set_clock(minutes(21))
    made = site.manage("shell", "-v0", "-c", MARKET.format(role=role, company=company))
    assert made.returncode == 0, made.stderr
    site.serve_pages()
    refused = list(refused_to(role, json.loads(site.get("/api/v1/schema/"))))
    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(refused=refused))
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{site.address}/api/v1/schema/"),
        *("--checks=not_a_server_error", "--seed=1", "--no-shrink"),
        "--request-timeout=120",
        f"--max-examples={os.getenv('FUZZ_EXAMPLES', '5')}",
        *("--suppress-health-check=all", "--warnings=off", f"--exclude-path-regex={LEFT_OUT}"),
        f"--header=Authorization: Bearer {made.stdout.strip()}",
    ]
    env = {"HOME": str(tmp_path)}  # so no proxy, which it would look for before every request
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    print(done.stdout[-1500:])
    assert done.returncode == 0, done.stdout[-6000:] + site.logs()
