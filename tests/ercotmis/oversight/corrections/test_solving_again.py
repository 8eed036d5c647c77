"""Fixing a DAM's or a SASM's inputs. As cleared, the west is at $20 and the east at $50."""

import re
from dataclasses import replace
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from ercotmis.markets.dayahead.models import SasmRun
from ercotmis.markets.inputs.models import Entry
from ercotmis.markets.inputs.registering import load_network
from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.proposals import work_out_waiting
from ercotmis.oversight.corrections.solving_again.terms import DAM_FIXES
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.settlement.statements.issuing import issue_owed
from pricing import Status
from pricing.rules.market_time import day_start, parse_moment
from tests import forms, sites
from tests.correcting import by_charge, resettled, words
from tests.markets import line, telemetry
from tests.sites import column, csv_lines

pytestmark = pytest.mark.drill

PRICES = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n"
SHADOW = ("constraintID", "constraintName", "shadowPrice", "constraintLimit", "constraintValue")


class Analyst:
    def __init__(self, eve, desk, client):
        self.eve, self.desk, self.client = eve, desk, client

    def open(self, start="00:00", end="01:00", kind="dam"):
        self.desk.open(start, end, day=self.eve.day, price_kind=kind)

    def preview(self, fixes=""):
        self.desk.propose("rerun", fixes=fixes)
        work_out_waiting(self.eve.clock.now)
        proposal = Case.objects.get(pk=self.desk.id).proposal
        self.desk.preview = {"token": proposal.token}
        return proposal

    def previewed_prices(self, fixes):
        """The prices that would change at the two nodes, in the zone and of the services."""
        proposal = self.preview(fixes)
        assert not proposal.problem
        changed = {}
        for report, rows in unpack_workings(proposal)[0].items():
            if report.id in ("np4-190-cd", "np4-188-cd", "np6-569-cd"):
                changed |= dict(rows[report.key[0], report.prices[0]].iter_rows())
        return {name: price for name, price in changed.items() if not name.startswith("HB_")}

    def correct(self, fixes, *span):
        self.open(*span)
        proposal = self.preview(fixes)
        assert not proposal.problem
        self.desk.approve()
        return " ".join(proposal.impact["remarks"])

    def prices_at(self, point):
        return column(self.client, "np4-190-cd", "settlementPointPrice", location=point)

    def audit(self):
        call_command("audit", f"--day={self.eve.day}", stdout=(said := StringIO()))
        assert "no mismatch" in said.getvalue()


@pytest.fixture
def analyst(eve, desk, client):
    return Analyst(eve, desk, client)


@pytest.fixture
def cleared(eve):
    """40 MW of RRS are bought, which uses up the offer at $7."""
    eve.plan(rrs_mw=50)
    eve.energy()
    eve.service("EAST", 40, rrs_price=7, id="A")
    eve.service("EAST", 100, rrs_price=9, id="B")
    eve.send("ALPHA", "self-arranged", rrs_mw=10)
    eve.run("10:00")


def test_a_fixed_rating_corrects_every_price_report_and_amount_but_no_award(
    cleared, eve, analyst, client, client_for
):
    remarks = analyst.correct("TIE Rating = 400")
    assert remarks == ""
    assert analyst.prices_at("EAST_RN")[:2] == [20, 50]
    assert eve.first_hour(client, "np4-183-cd", "LMP") == [(20,), (20,)]
    assert eve.first_hour(client, "np4-523-cd", "systemLambda") == [(20,)]
    assert eve.first_hour(client, "np4-191-cd", *SHADOW) == [(1, "TIE", 0, 400, 300)]
    assert ("EAST_RN", 50, 20) in eve.first_hour(
        client, "np4-196-m", "settlementPoint", "SPPOriginal", "SPPCorrected"
    )
    bravo = client_for("viewer", "BRAVO")
    assert eve.first_hour(bravo, "dam-energy-awards", "MW", "amount") == [(300, 6000), (200, -4000)]
    # It sold 200 MW at $20 that cost it $50, and 24 hours of RRS earned it 24 × $280.
    assert sum(column(bravo, "dam-make-whole", "amount")) == 0
    assert eve.first_hour(bravo, "dam-make-whole", "revenue", "category") == [(4280, "other")]
    analyst.audit()
    assert client.get("/day-ahead/").context["binding"][0]["hours"] == 23


def test_make_whole_follows_the_corrected_price(eve, analyst, client_for):
    eve.energy()
    eve.run("10:00")
    analyst.correct("TIE Rating = 400")
    amounts = column(client_for("viewer", "BRAVO"), "dam-make-whole", "amount")
    assert amounts == [-200 * 30 / 24] * 24


def test_solving_again_shows_the_dollars_that_its_resettlement_then_moves(
    eve, analyst, desk, client_for
):
    crr = "CRR ID,Holder,Source,Sink,Type,MW,Start,End\n"
    crr += "A,ALPHA,WEST_RN,EAST_RN,OBL,60,7/16/2025,7/17/2025"
    eve.operate("crr-holdings", file=sites.upload(crr))
    eve.energy()
    eve.run("10:00")
    eve.at("17:00", days=2)
    issue_owed(eve.clock.now)

    desk.open("00:00", "01:00", day=eve.day, price_kind="dam", path="puct_order", reference="7")
    analyst.preview("TIE Rating = 400")
    seen = client_for("monitor").get(f"/api/v1/cases/{desk.id}/").json()["preview"]
    # The east falls by $30 for an hour. BRAVO sells 200 MW there and buys 300. Its unit is made
    # whole for its loss, at the cost of BRAVO, the only buyer. The rent on the line's 100 MW goes:
    # 60 MW of it was ALPHA's CRR, and the rest the Balancing Account's.
    expected = {
        "BRAVO": {"DAESAMT": -6000, "DAEPAMT": 9000, "DAMWAMT": 6000, "LADAMWAMT": -6000},
        "ALPHA": {"DAOBLAMT": -1800},
        "CRR Balancing Account": {"CRRBACR": -1200},
    }
    (statement,) = seen["effect"]["statements"]
    assert (statement["statement"], by_charge(statement)) == ("dam", expected)

    desk.approve()
    assert "You pay $1,800.00 more" in words(client_for("viewer", "ALPHA").get("/company/"))
    issue_owed(parse_moment("2025-07-21T17:00"))
    assert resettled("dam") == expected
    assert "DAM resettlement" in Notice.objects.latest("sequence").short_description
    analyst.audit()


def test_each_input_moves_the_prices_that_it_should(cleared, analyst):
    analyst.open()
    all_at_20 = {"EAST_RN": 20, "LZ_ALL": 20}
    expected = {
        "EAST_UNIT Curve = 0 MW at $44, 1,000 MW at $44": {"EAST_RN": 44, "LZ_ALL": 32},
        "west_unit hsl_mw = 60": {"WEST_RN": 50, "LZ_ALL": 50},
        "WEST_UNIT Three-Part Offer = removed": {"WEST_RN": 50, "LZ_ALL": 50},
        "WEST_UNIT Status = OUT": {"WEST_RN": 50, "LZ_ALL": 50},
        "EAST_UNIT LSL = 250": all_at_20,
        "BRAVO EAST_RN DAM Energy Bid = 50 MW at $900": all_at_20,
        "HE 1 WEST_BUS Load = 0": {"LZ_ALL": 50},
        "RRS Plan = 80": {"RRS": 9},
        "2025-07-16 00:00 ALPHA RRS self-arranged = 0": {"RRS": 9},
        "EAST_UNIT A RRS price = $8.50": {"RRS": 8.5},
        "EAST_UNIT A AS Offer = 30 MW": {"RRS": 9},
    }
    assert {fix: analyst.previewed_prices(fix) for fix in expected} == expected


def test_with_no_fix_a_dam_gives_its_posted_prices_whatever_has_happened_since(
    cleared, eve, analyst
):
    wider = replace(sites.NETWORK, branches=(line(1, 2, 900, name="TIE"),))
    load_network("Wider", wider, day_start(eve.day))
    eve.cop("WEST_UNIT", "ALPHA", 5)
    analyst.open("00:00", "23:59")
    assert (
        analyst.preview().problem == "Solved again, it gives this case the prices that are posted."
    )
    assert "gives this case the prices" in analyst.preview("WEST_UNIT LSL = 1").problem


def test_a_constraint_that_newly_binds_can_then_be_corrected_by_upload(eve, analyst, desk, client):
    eve.energy()
    eve.send("BRAVO", "dam-energy-bid", settlement_point="EAST_RN", curve=[[50, 900]])
    eve.run("10:00")
    analyst.correct("TIE Rating = 30")
    assert eve.first_hour(client, "np4-191-cd", *SHADOW) == [(1, "TIE", 30, 30, 30)]
    analyst.audit()

    analyst.open()
    posted = "\n".join(csv_lines(client, "np4-191-cd"))
    desk.correct("upload", upload=posted.replace("30.0000", "10"))
    assert (analyst.prices_at("WEST_RN")[0], analyst.prices_at("EAST_RN")[0]) == (30, 40)
    analyst.audit()


def test_an_ignored_contingency_stops_binding_and_the_next_limit_takes_the_next_id(
    eve, analyst, client
):
    """Either of two like lines must carry it all. Intact, the weaker one takes half."""
    lines = (line(1, 2, 100, name="OLD"), line(1, 2, 500, name="NEW"))
    load_network("Two lines", replace(sites.NETWORK, branches=lines), day_start(eve.day))
    eve.energy()
    eve.run("10:00")
    analyst.correct("NEW Contingency = ignored")
    rows = eve.first_hour(client, "np4-191-cd", "contingencyName", *SHADOW)
    assert rows == [("BASE CASE", 2, "OLD", 60, 100, 100), ("NEW", 1, "OLD", 0, 100, 100)]
    analyst.audit()


def test_closing_a_branch_brings_back_the_resources_that_it_had_cut_off(eve, act, analyst):
    act("operator", "conditions", kind="outage", name="TIE", description="Work", **eve.span)
    eve.energy()
    eve.run("10:00")
    analyst.correct("TIE Branch = closed")
    assert (analyst.prices_at("WEST_RN")[0], analyst.prices_at("EAST_RN")[0]) == (20, 50)
    analyst.audit()


def test_what_was_struck_in_error_can_be_restored(eve, act, analyst):
    eve.plan(rrs_mw=10)
    eve.energy()
    eve.service("EAST", 50, rrs_price=9)
    eve.service("EAST", 50, rrs_price=3, id="cheap")
    eve.send("ALPHA", "energy-only-offer", settlement_point="HB_EAST", curve=[[500, 30]], id="V")
    eve.send("ALPHA", "ptp-bid", source="WEST_RN", sink="HB_EAST", mw=500, price=35, id="P")
    struck = Entry.objects.filter(label__in=("cheap", "V", "P")) | Entry.objects.filter(
        kind="three_part_offer", resource="WEST_UNIT"
    )
    for entry in struck:
        act("operator", f"entries/{entry.pk}/strike", reason="A slip")
    eve.run("10:00")
    analyst.open()
    west = "WEST_UNIT Three-Part Supply Offer = restored"
    ptp = "ALPHA WEST_RN PTP Bid = restored"
    expected = {
        west: {"WEST_RN": 20, "LZ_ALL": 35},
        "ALPHA HB_EAST V Energy-Only Offer = restored": dict.fromkeys(
            ("WEST_RN", "EAST_RN", "LZ_ALL"), 30
        ),
        ptp: {"WEST_RN": 15, "LZ_ALL": 32.5},
        f"{ptp}\n{west}\nALPHA WEST_RN P PTP Bid = removed": {"WEST_RN": 20, "LZ_ALL": 35},
        "EAST_UNIT cheap AS Offer = restored": {"RRS": 3},
    }
    assert {fix: analyst.previewed_prices(fix) for fix in expected} == expected


def test_published_fixes_are_carried_forward_and_outdate_other_previews(cleared, analyst, desk):
    analyst.open("05:00", "06:00")
    analyst.preview("RRS Plan = 80")
    waiting = desk.id, desk.preview
    analyst.correct("WEST_BUS Load = 0")
    desk.id, desk.preview = waiting
    assert "Another correction has fixed" in desk.approve(409)["detail"]

    analyst.correct("TIE Rating = 400")
    remarks = analyst.correct("WEST_UNIT Curve = 0 MW at $25, 1000 MW at $25", "00:00", "02:00")
    assert "still count: TIE Rating = 400" in remarks
    assert analyst.prices_at("EAST_RN")[:3] == [25, 50, 50]
    assert analyst.prices_at("WEST_RN")[:3] == [25, 25, 20]
    analyst.audit()


def test_an_uploaded_price_stays_unless_its_hour_comes_out_differently(cleared, analyst, desk):
    analyst.open("00:00", "02:00")
    desk.propose("upload", upload=f"{PRICES}07/16/2025,1,EAST_RN,51\n07/16/2025,2,EAST_RN,52")
    work_out_waiting(analyst.eve.clock.now)
    desk.preview = {"token": Case.objects.get().proposal.token}
    desk.approve()
    remarks = analyst.correct("HE 2 TIE Rating = 400", "00:00", "02:00")
    assert (
        remarks == "This replaces prices that an upload had set, in the hour ending 2 of 16 July."
    )
    assert analyst.prices_at("EAST_RN")[:3] == [51, 20, 50]


def test_hours_outside_the_case_are_named_and_left_until_a_case_covers_them(eve, analyst):
    """A start that costs less pays for itself, and the unit then runs all day."""
    eve.energy()
    eve.cop("WEST_UNIT", "ALPHA", 1000, "OFF", lsl_mw=100)
    eve.begin(eve.day, WEST_UNIT=telemetry(status=Status.OFF))
    offer = {"startup_cost": 100_000, "min_energy_price": 20, "curve": [[100, 20], [1000, 20]]}
    eve.send("ALPHA", "three-part-offer", resource="WEST_UNIT", **offer)
    eve.run("10:00")
    remarks = analyst.correct("WEST_UNIT Startup Offer = $1,000")
    assert "hours ending 2-24 of 16 July, which this case does not cover" in remarks
    assert analyst.prices_at("WEST_RN")[:3] == [20, 50, 50]
    analyst.correct("", "01:00", "02:00")
    assert analyst.prices_at("WEST_RN")[:3] == [20, 20, 50]


def test_the_repeated_hour_can_be_fixed_by_itself(eve, analyst):
    eve.begin(date(2025, 11, 2))
    eve.energy()
    eve.run("10:00")
    analyst.correct("HE 2* TIE Rating = 400", "00:00", "03:00")
    assert analyst.prices_at("EAST_RN")[:4] == [50, 50, 20, 50]


def test_a_bad_line_is_refused_at_once_with_its_cause(cleared, analyst, desk):
    analyst.open()
    causes = {
        "RRS Plan = 5\n\nWEST_UNTI HSL = 5": "Line 3: WEST_UNTI is not a Resource of that day",
        "WEST_UNIT Ramp = 5": "is not something that can be fixed",
        "HSL = 5": "say whose HSL it is",
        "WEST_UNIT LSL = 2000": "above its HSL of 1,000 MW",
        "HE 5 TIE Rating = 5": "does not cover hour ending 5",
        "2025-07-19 00:00 TIE Rating = 5": "does not cover that time",
        "2025-07-16 00:30 TIE Rating = 5": "named by its start",
        "00:00 TIE Rating = 5": "HE 7-10",
        "TIE Rating = 0": "must be above zero",
        "TIE Branch = shut": "is not open or closed",
        "RRS Plan = -1": "cannot be negative",
        "ALPHA RRS Plan = 1": "takes no name",
        "EAST_UNIT RRS price = 8": "put an ID after the name: A, B",
        "EAST_UNIT A RRS price = 99999": "prices are from $0 to",
        "EAST_UNIT A AS Offer = restored": "that was left out",
        "EAST_UNIT Three-Part Offer = 5": "removed or restored",
        "EAST_UNIT Curve = 0 MW at $9, 5 MW at $1": "falls from $9",
        "EAST_RN DAM Energy Bid = removed": "put its QSE",
        "ALPHA EAST_RN DAM Energy Bid = removed": "has no DAM Energy Bid to change",
        "BRAVO EAST_RN DAM Energy Bid = remvoed": "Did you mean removed?",
    }
    for fixes, cause in causes.items():
        assert cause in desk.propose("rerun", 400, fixes=fixes)["detail"], fixes
    assert not Case.objects.get().proposal


def test_the_page_gives_help_and_leaves_the_solving_to_the_worker(
    cleared, eve, analyst, desk, client_for
):
    analyst.open()
    page = Case.objects.get().page
    own = client_for("price_analyst")
    examples = re.findall("<code>([^<]* = [^<]*)</code>", own.get(page).text)
    assert len({fix.field for fix in DAM_FIXES.parse(examples)}) == 20
    forms.send(
        own,
        page,
        "propose",
        method="rerun",
        fixes="HE 1 TIE Rating = 400\r\nEAST_UNIT Startup Offer = 5",
    )
    assert not Case.objects.get().proposal.prepared_at
    work_out_waiting(eve.clock.now)
    shown = own.get(page).text
    assert all(text in shown for text in ("400 MW", "Hours ending 1", "$5.00", "Every hour of"))
    approver = client_for("operator")
    forms.say_yes(approver, forms.send(approver, page, "approve"))
    assert analyst.prices_at("EAST_RN")[0] == 20


@pytest.fixture
def sasm(eve):
    """The DAM buys 50 MW of RRS from the east. The SASM buys 60 MW more there, at $12."""
    eve.plan(rrs_mw=110)
    eve.energy()
    eve.service("EAST", 50, rrs_price=10)
    eve.run("10:00", "10:30")
    eve.service("EAST", 80, rrs_price=12, id="more")
    eve.service("WEST", 100, rrs_price=30)
    eve.run("11:05")


def test_a_sasm_is_solved_again_from_what_was_left_to_it(sasm, eve, analyst, client, client_for):
    analyst.open(kind="sasm")
    assert "gives this case the prices" in analyst.desk.propose("rerun", 400)["detail"]
    expected = {
        "RRS needed = 90": {"RRS": 30},
        "EAST_UNIT more AS Offer = removed": {"RRS": 30},
        # RRS stops at a fifth of HSL, which leaves 50 MW beside the DAM's 50.
        "EAST_UNIT HSL = 500": {"RRS": 30},
        "EAST_UNIT more RRS price = 11": {"RRS": 11},
    }
    assert {fix: analyst.previewed_prices(fix) for fix in expected} == expected
    analyst.desk.approve()
    assert column(client, "np6-569-cd", "MCPC")[:2] == [11, 12]
    assert eve.first_hour(client_for("viewer", "BRAVO"), "sasm-awards", "MW", "amount") == [
        (60, -660)
    ]

    remarks = analyst.correct("HE 2 RRS needed = 90", "00:00", "02:00", "sasm")
    assert "still count: EAST_UNIT more RRS price = 11" in remarks
    assert column(client, "np6-569-cd", "MCPC")[:3] == [11, 30, 12]


def test_one_of_several_sasms_must_be_named(sasm, eve, act, analyst, desk, client):
    eve.at("00:10", days=0)
    act(
        "operator",
        "notices",
        kind="watch",
        cause="a",
        short_description="More",
        long_description="More",
    )
    eve.operate("buy-now", service="RRS", mw=10)
    analyst.open(kind="sasm")
    refusal = desk.propose("rerun", 400, fixes="RRS needed = 90")["detail"]
    assert "“SASM = 07/15/2025 11:05:00” or “SASM = 07/16/2025 00:10:00”" in refusal
    desk.correct("rerun", fixes="RRS needed = 90\nSASM = 07/16/2025 00:10:00")
    assert eve.first_hour(client, "np6-569-cd", "MCPC") == [(12,), (30,)]


def test_a_sasm_whose_inputs_were_not_kept_says_so(sasm, analyst, desk, client_for):
    SasmRun.objects.past_retention().delete()
    analyst.open(kind="sasm")
    reason = "11:05:00 ran before"
    assert reason in desk.propose("rerun", 400)["detail"]
    assert reason in client_for("price_analyst").get(Case.objects.get().page).text


@pytest.mark.once
def test_a_co_optimized_dam_is_solved_again_on_its_curves(eve, analyst, desk, client_for):
    """As cleared, an AS-only offer prices RRS at $10, and ECRS is short, at VOLL."""
    eve.co_optimized_book()
    eve.run("10:00")
    eve.plan(rrs_mw=29)  # too late for the DAM, which is solved again with its own
    analyst.open()
    for fixes, cause in (
        ("Reg-Up Plan = 40", "too large for the minimum contingency level"),
        ("ALPHA RRS AS-Only Offer = 40 MW at $5001", "prices are from $0 to $5,000"),
        ("ALPHA RRS AS-Only Offer = 1 MW at $1, 2 MW at $2", "as in 40 MW at $10"),
        ("ALPHA ECRS AS-Only Offer = removed", "has no AS-Only Offer to change"),
        ("BATTERY Status = ON", "whatever its status"),
    ):
        assert cause in desk.propose("rerun", 400, fixes=fixes)["detail"], fixes

    assert analyst.previewed_prices("ALPHA RRS V AS-Only Offer = removed") == {"RRS": 5000}
    # With a Plan of 9 MW the offer at $7 is marginal, and 1 MW of ECRS is bought at $4.
    fixes = "RRS Plan = 9\nECRS Plan = 1\nWEST_UNIT ECRS price = 4"
    assert analyst.previewed_prices(fixes) == {"RRS": 7, "ECRS": 4}
    assert analyst.previewed_prices("ALPHA RRS self-arranged = 15") == {"RRS": 7}

    assert not analyst.preview("ALPHA RRS AS-Only Offer = 40 MW at $12").problem
    desk.approve()
    alpha = client_for("viewer", "ALPHA")
    assert eve.first_hour(alpha, "dam-as-only-awards", "MW", "MCPC", "amount") == [(10, 12, -120)]
    analyst.audit()
