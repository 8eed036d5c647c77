"""Settlement's tables go through a backup, into a new SQLite site and into PostgreSQL."""

import json
from io import StringIO

import pytest
from django.core.management import call_command

from ercotmis.ops.backups.copying import back_up
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.proposals import work_out_waiting
from ercotmis.settlement.statements.issuing import issue_owed
from ercotmis.settlement.statements.models import Withholding
from tests import settling, shadowing, sites
from tests.desk import Desk
from tests.disputing import Disputing

pytestmark = [pytest.mark.drill, pytest.mark.django_db(transaction=True)]


@pytest.fixture(params=["embedded", "cluster"])
def move(request, tmp_path, clock, client_for):
    """Restore the test's site elsewhere, and check that it gives the same answers there."""
    site = request.getfixturevalue(request.param)

    def restore(filled, routes, reader=("monitor",)):
        token = _token_for(*reader)
        client = client_for(*reader)
        answers = {route: client.get(f"/api/v1/{route}").json() for route in routes}
        tables = back_up(tmp_path / "backup").tables
        assert [name for name in filled.split() if not tables[name].rows] == []

        site.begin_at(clock.now)
        site.must("restore", tmp_path / "backup")  # which checks each table's checksum
        site.serve_pages()
        site.token = token
        for route, answer in answers.items():
            text = site.get(f"/api/v1/{route}").replace(site.address, "http://testserver")
            assert json.loads(text) == answer
        return site

    return restore


def _token_for(role, participant=None):
    company = [f"--participant={participant}"] if participant else []
    said = StringIO()
    call_command("add_user", "mover", f"--role={role}", "--token", *company, stdout=said)
    return said.getvalue().strip()


def run_in(site, script):
    site.must("shell", "--no-imports", "--command", script)


def issue_in(site, time):
    script = (
        "from ercotmis.settlement.statements.issuing import issue_owed;"
        f"from pricing.rules.market_time import parse_moment; issue_owed(parse_moment('{time}'))"
    )
    run_in(site, script)


def test_a_dam_that_was_solved_again_is_resettled_after_the_move(eve, act, clock, move):
    eve.plan(rrs_mw=110)
    eve.energy()
    eve.service("EAST", 50, rrs_price=10)
    eve.run("10:00", "10:30")
    eve.service("EAST", 80, rrs_price=12, id="more")
    eve.run("11:05")
    eve.at("17:00", days=2)
    issue_owed(clock.now)
    desk = Desk(act)
    desk.open("00:00", "01:00", day=eve.day, price_kind="dam", path="puct_order", reference="7")
    desk.propose("rerun", fixes="TIE Rating = 400")
    work_out_waiting(clock.now)
    desk.preview = {"token": Case.objects.get().proposal.token}
    desk.approve()

    site = move(
        "dayahead_damrevision dayahead_sasmrun statements_resettlement",
        [f"cases/{desk.id}/", "resettlements/", "statements/"],
    )
    issue_in(site, "2025-07-21T17:00")
    carriers = [each["status"] for each in site.results("resettlements/?kind=dam")]
    assert carriers == ["issued"]
    assert "no mismatch" in site.must("audit", f"--day={eve.day}")


def test_a_granted_dispute_is_paid_after_the_move(act, client_for, clock, move):
    work = Disputing(act, clock)
    dated = {"first_day": "2025-07-20", "reason": "Filed"}
    act("operator", "settlement-inputs/zone-shares", load_zone="LZ_E", shares={"B": 0.125}, **dated)
    tie = {"participant": "B", "counter_party": "A"}
    client_for("operator").post("/api/v1/settlement-inputs/counter-parties/", tie | dated)
    price = {"price_kind": "real_time", "point": settling.WEST, "time": "2025-07-15T12:00"}
    act("trader", "price-questions", None, "A", **price, question="Why so low?")
    work.file(file=sites.upload("Our check meter", "evidence.txt"))
    work.grant()
    work.approve()
    moments = {"since": clock.now, "tried_at": clock.now}
    Withholding.objects.create(day="2025-07-01", kind="dam", run="dam", problem="Gap", **moments)

    site = move(
        "disputes_disputeattachment disputes_grantedday disputes_pricequestion"
        " statements_statement statements_recordedfacts statements_withholding"
        " statements_openday statements_opendaysearch"
        " settlement_inputs_counterpartyentry settlement_inputs_zonesharesentry",
        [
            f"disputes/{work.id}/",
            "statements/",
            "settlement-inputs/zone-shares/",
            "settlement-inputs/counter-parties/",
        ],
    )
    issue_in(site, "2025-09-08T17:00")
    finals = [each for each in site.results("statements/") if each["run"] == "final"]
    assert [each["participant"] for each in finals] == ["A", "B", "C"]
    run_in(site, "from tests.issued import audit_mismatches; assert not audit_mismatches()")
    update = "connection.cursor().execute('UPDATE statements_statement SET total_cents = 0')"
    with pytest.raises(AssertionError, match="IntegrityError"):
        run_in(site, f"from django.db import connection; {update}")


def test_a_companys_shadow_files_move(client_for, move):
    shadowing.import_files(shadowing.DAM_PRICES, shadowing.REAL_TIME_PRICES)
    for kind, rows in shadowing.ROWS.items():
        shadowing.send_rows(client_for("trader", "ACME"), kind, *rows)
    routes = ["statements/shadow/files/", "reports/shadow-meter-data/rows/"]
    move("shadow_shadowfile", routes, ("trader", "ACME"))
