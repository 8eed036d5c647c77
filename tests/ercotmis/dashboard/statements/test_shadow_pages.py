"""Shadow settlement as a trader uses it."""

import fastexcel
import pytest

from ercotmis.people.participants.models import AuditEntry
from tests import shadowing
from tests.crawling import visit
from tests.ercotmis.dashboard.operating.reading import words
from tests.forms import form_of, say_yes, send
from tests.shadowing import DAY, HOUR, file_of
from tests.sites import body

HOME = "/statements/shadow/"
LINE = f"{HOME}line/?charge=RTEIAMT&time={DAY}T12:00&location=WIND_RN"
EVERY_VIEW = [
    f"{HOME}?month=2025-07",
    f"{HOME}day/?day={DAY}",
    f"{HOME}lines/?day={DAY}",
    f"{HOME}corrections/?",
    LINE,
    f"{shadowing.ROUTE}/days/?from={DAY}",
    f"{shadowing.ROUTE}/lines/?from={DAY}&format=csv",
    f"{shadowing.ROUTE}/corrections/?",
]


@pytest.fixture
def acme(client_for):
    """The node's first price is corrected from 22 to 30, which costs ACME $16."""
    correction = shadowing.real_time_correction(22, 30, "07/17/2025 16:00:00")
    shadowing.import_files(shadowing.DAM_PRICES, shadowing.REAL_TIME_PRICES, correction)
    client = client_for("trader", "ACME")
    shadowing.send_everything(client)
    return client


def test_a_site_with_no_network_leads_from_its_company_page_down_to_a_price(acme):
    assert "The month you pay $1,972.00" in words(acme.get("/statements/"))
    company = visit(acme, "/company/")
    assert "15 July 2025 you pay $1,972.00" in company.text
    assert "on all days you pay $16.00 more" in company.text

    day = visit(acme, company.way("Break it down").address)
    assert "left out: revenue neutrality (LARTRNAMT)" in day.text
    assert "RTEIAMT: you receive $24.00 more RTOBLAMT: you pay $40.00 more" in day.text
    lines = visit(acme, day.way("WIND_1").address)
    line = visit(acme, lines.way("RTEIAMT").address)
    assert "This line uses RTSPP in place of RTRMPR" in line.text
    assert "−(30.00 × 23.000 + 30.00 × (−80.00) / 4) = −90.00" in line.text
    assert "30.00" in visit(acme, line.way("Why this price at WIND_RN?").address).text


@pytest.mark.drill
def test_a_correction_leads_to_the_lines_that_it_moved(acme):
    corrections = visit(acme, f"{HOME}corrections/")
    assert "corrected 17 Jul 2025, 16:00 CDT You pay $16.00 more" in corrections.text
    moved = visit(acme, corrections.way("2").address)
    assert "Change: you pay $16.00 more" in moved.text
    assert visit(acme, moved.way("CSV").address).text.count("ACME") == 2


@pytest.mark.drill
def test_a_workbook_says_what_it_leaves_out(acme):
    file = body(acme.get(visit(acme, HOME).way("Excel").address))
    summary = fastexcel.read_excel(file).load_sheet("Summary", header_row=None).to_polars().rows()
    notes = " ".join(row[0] or "" for row in summary)
    assert "not a statement" in notes
    assert "LARTRNAMT" in notes
    assert (summary[-1][0], summary[-1][3]) == ("Total", "1972")


def test_a_trader_mends_a_refused_file_and_takes_back_a_wrong_one(client_for):
    acme = client_for("trader", "ACME")
    assert "no Settlement Point Prices yet" in words(acme.get(HOME))
    refused = send(acme, HOME, "shadow-trades", file=file_of("trades", f"{HOUR},HB_NORTH,sold,x"))
    assert "Row 2: MW: 'x' is not a number" in words(refused)

    stored = send(acme, HOME, "shadow-trades", file=file_of("trades", f"{HOUR},HB_NORTH,sold,2"))
    assert "Stored trades for 15 Jul 2025" in words(stored)
    day = words(acme.get(f"{HOME}day/"))
    assert "HB_NORTH lacks a Real-Time price in hour ending 13 of 15 July." in day
    assert "$0.00" not in day + words(stored)

    question = acme.post(HOME, form_of(stored, "shadow-take-back"))
    assert "Took back the file of trades for 15 Jul 2025" in words(say_yes(acme, question))
    assert "Nothing has been uploaded" in words(acme.get(f"{HOME}day/?day={DAY}"))


def test_staff_reads_are_logged_and_name_the_company_and_no_rival_sees_any(acme, client_for):
    monitor, rival, visitor = client_for("monitor"), client_for("trader", "RIVAL"), client_for()
    for address in EVERY_VIEW:
        before = AuditEntry.objects.count()
        page = visit(monitor, address)
        assert (page.status, AuditEntry.objects.count() > before) == (200, True), address
        assert "you pay" not in page.text.lower(), address
        for asked in (address, f"{address}&company=ACME"):
            text = visit(rival, asked).text
            assert not any(mark in text for mark in ("WIND_1", "1,972", "1972", "16.0")), asked
        assert visitor.get(address).status_code in (302, 401), address
    assert "ACME pays $1,972.00" in words(monitor.get(HOME))


def test_a_meters_name_stays_text_on_pages_and_in_downloads(client_for):
    shadowing.import_files(shadowing.REAL_TIME_PRICES)
    acme = client_for("trader", "ACME")
    name = "=1+1; <b>[X]"
    shadowing.send_rows(acme, "meter-data", f'{HOUR},1,WIND_RN,"{name}",2', f"{HOUR},1,WIND_RN,B,3")
    for address in (f"{HOME}day/", f"{HOME}lines/", LINE):
        page = acme.get(address)
        assert (name in words(page), "<b>" in page.text) == (True, False), address
    assert "= −110.00" in words(acme.get(LINE))

    download = f"{shadowing.ROUTE}/lines/?from={DAY}&format="
    assert f",'{name}" in body(acme.get(f"{download}csv")).decode()
    lines = fastexcel.read_excel(body(acme.get(f"{download}xlsx"))).load_sheet("Lines").to_polars()
    assert lines["ResourceName"].to_list() == [f"{name} + B"]


def test_with_no_market_the_page_of_trades_leads_to_the_shadow_settlement(db, client_for):
    page = visit(client_for("trader", "A"), "/trades/")
    assert page.way("shadow settlement").path == "/statements/shadow/"
