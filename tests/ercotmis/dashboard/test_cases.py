"""The correction desk, through its pages."""

import html
import io
import re
import zipfile
from datetime import timedelta

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.models import Case, Flag, Proposal
from ercotmis.oversight.corrections.proposals import work_out_waiting
from pricing.rules.market_time import parse_moment
from tests.correcting import words
from tests.forms import form_of, forms_of, say_yes, send
from tests.quick_runs import run
from tests.sites import body, column, csv_lines, minutes, run_at_prices, snapshot, upload

pytestmark = pytest.mark.drill

DESK = "/staff/cases/"
FINAL = parse_moment("2025-07-17T16:00")
CHANGED = "The preview has changed since you last saw it"
LMPS = "SCEDTimestamp,SettlementPoint,LMP\n"


@pytest.fixture
def analyst(client_for):
    return client_for("price_analyst")


def links(response, text):
    anchors = re.findall(r'<a [^>]*?href="([^"]+)"[^>]*>\s*([^<]*?)\s*</a>', response.text)
    return [html.unescape(address) for address, label in anchors if label == text]


def choices(response, name):
    options = re.search(rf'<select name="{name}".*?</select>', response.text, re.DOTALL)[0]
    return re.findall(r'value="(\w+)"', options)


def page_of(case):
    return f"{DESK}{case['id']}/"


def test_a_whole_download_with_one_price_changed_changes_that_price(desk, analyst, client):
    run(*[snapshot((100, 300))] * 4)
    download = "\n".join(csv_lines(client, "np6-788-cd"))
    desk.open("12:15", "12:20")  # which corrects another row after the download
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:15:00,HB_WEST,21")
    page = page_of(desk.open())

    def propose(*times):
        file = download
        for time in times:
            file = file.replace(f"{time}:00,N,EAST_RN,50.00", f"{time}:00,N,EAST_RN,53.00")
        return send(analyst, page, "propose", method="upload", file=upload(file))

    problem = form_of(propose("12:05", "12:10"), "propose").errors["file"]
    assert re.match(r"Row \d+ of the file changes a price that is not in this case's span", problem)
    assert "would change no price" in form_of(propose(), "propose").errors["file"]
    assert "The file changes 1 price" in words(propose("12:05"))
    desk.preview = {"token": Case.objects.first().proposal.token}
    desk.approve()
    assert column(client, "np6-788-cd", "LMP", location="EAST_RN") == [50, 53, 50, 50]
    assert column(client, "np6-788-cd", "LMP", location="HB_WEST") == [20, 20, 20, 21]

    desk.open()
    (warning,) = desk.propose("upload", upload=download)["impact"]["remarks"]
    assert "puts back 1 of the prices that an earlier correction replaced" in warning


def test_a_file_may_name_a_point_in_any_case_and_is_told_of_an_unknown_one(desk, client):
    run(*[snapshot((100, 300))] * 4)
    desk.open()
    header, *_ = csv_lines(client, "np6-905-cd")
    refusal = desk.propose("upload", 400, f"{header}\n07/15/2025,13,1,EAST_NR,RN,51,N")["detail"]
    assert refusal.startswith("Row 2 of the file is not a posted price: there is no “EAST_NR”")
    desk.correct("upload", upload=f"{header}\n07/15/2025,13.0,1.0,east_rn,rn,51,N")
    assert column(client, "np6-905-cd", "settlementPointPrice", location="EAST_RN") == [51]


def test_no_change_is_lost_to_a_failed_lookup_or_on_a_second_sheet(desk, analyst):
    run(*[snapshot((100, 300))] * 2)
    page = page_of(desk.open())
    changed = f"{LMPS}07/15/2025 12:05:00,EAST_RN,53\n"

    def propose(file):
        return send(analyst, page, "propose", method="upload", file=file)

    lookup = propose(upload(f"{changed}07/15/2025 12:05:00,WEST_RN,#N/A"))
    assert form_of(lookup, "propose").errors["file"].startswith("Row 3 of the file has N/A")
    book = io.BytesIO()
    with xlsxwriter.Workbook(book) as workbook:
        for name, text in (("East", changed), ("West", changed.replace("EAST", "WEST"))):
            sheet = workbook.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    sheets = propose(SimpleUploadedFile("prices.xlsx", book.getvalue()))
    assert "the sheets East and West" in form_of(sheets, "propose").errors["file"]
    assert not Proposal.objects.exists()
    emptied = propose(upload(f"{changed}07/15/2025 12:05:00,WEST_RN,"))
    assert "The file changes 1 price" in words(emptied)


def test_a_previews_chart_draws_the_price_that_moves(desk, analyst):
    run(*[snapshot((100, 300))] * 2)  # the interval is not settled, so only the run's adder changes
    page = page_of(desk.open())
    desk.propose("upload", upload="SCEDTimestamp,RTORDPA\n07/15/2025 12:05:00,7")
    chart = str(analyst.get(page).context["chart"])
    assert "RTORDPA before" in chart
    assert "systemLambda" not in chart


def test_each_file_on_offer_is_taken_back_and_only_usable_methods_are_offered(desk, eve, analyst):
    run(*[snapshot((100, 300))] * 4)
    eve.plan(rrs_mw=10)
    eve.energy()
    eve.service("WEST", 50, rrs_price=5)
    eve.run("10:00")
    eve.clock.now = minutes(60)
    real_time = page_of(desk.open("12:00", "12:05"))
    dam = page_of(desk.open("03:00", "04:00", day=eve.day, price_kind="dam"))
    assert choices(analyst.get(real_time), "method") == ["rerun", "upload"]  # no run came before
    assert choices(analyst.get(dam), "method") == ["rerun", "upload"]
    assert choices(analyst.get(dam), "ground") == ["i", "ii"]

    for page, count in ((real_time, 8), (dam, 5)):
        desk.id = page.split("/")[-2]
        addresses = links(analyst.get(page), "CSV")
        assert len(addresses) == count
        for address in addresses:
            file = body(analyst.get(address)).decode()
            assert "would change no price" in desk.propose("upload", 400, file)["detail"], address

    book = zipfile.ZipFile(io.BytesIO(body(analyst.get(links(analyst.get(dam), "Excel")[0]))))
    edited = io.BytesIO()
    with zipfile.ZipFile(edited, "w") as copy:
        for name in book.namelist():  # the first price is EAST_RN's
            part = re.sub(rb"<v>50(\.00)?</v>", b"<v>50.01</v>", book.read(name), count=1)
            copy.writestr(name, part)
    file = SimpleUploadedFile("prices.xlsx", edited.getvalue())
    desk.preview = desk.step("propose", method="upload", file=file)["preview"]
    desk.approve()
    record = analyst.get(f"/corrections/{desk.id}/")
    assert "1 price corrected in NP4-190-CD" in words(record)
    assert "50.00 50.01 +0.01" in words(record)
    (why,) = links(record, "Why?")
    assert why == "/why/?point=EAST_RN&price_kind=dam&time=2025-07-16T03:00:00-05:00"


def test_an_approver_reads_every_fix_and_is_told_when_the_preview_changes(
    desk, analyst, client_for, client
):
    run_at_prices(30, 210, 30, 30)
    page = page_of(desk.open())
    operator = client_for("operator")
    assert "Next: Tell the market" in words(analyst.get(page))
    slip = send(analyst, page, "propose", method="rerun", fixes="PRC = 1\n\nwest_uni HSL = 5")
    problem = form_of(slip, "propose").errors["fixes"]
    assert problem.startswith("Line 3: west_uni is not a Resource of that run. Did you mean WEST_")
    padding = "15 Jul 2025, 12:05 CDT east_unit ramp_up_mw_per_minute = 999\n" * 6
    fixes = f"{padding}west_unit Curve = 0 MW at $60, 1,000 MW at $60.00"
    mine = send(analyst, page, "propose", method="rerun", fixes=fixes)
    assert forms_of(mine, "approve") == []

    seen = operator.get(page)
    assert "west_unit Curve 0 MW at $60.00, 1,000 MW at $60.00 Every run" in words(seen)
    assert "east_unit Ramp up 999 MW/min 15 Jul, 12:05 CDT" in words(seen)
    assert "_mw" not in words(seen)
    next_up = "Next: Approve and publish An operator or a price analyst other than price_analyst"
    for shown in (seen, operator.get(DESK)):
        assert next_up in words(shown)
        assert "2 days, 3 hours left" in words(shown)

    question = operator.post(page, form_of(seen, "approve"))
    send(analyst, page, "propose", method="set_failed")  # with the fixes still in their hidden box
    refused = say_yes(operator, question)
    assert (CHANGED in words(refused), "Preview: set the runs" in words(refused)) == (True, True)
    assert Case.objects.get().state == "open"
    done = say_yes(operator, operator.post(page, form_of(refused, "approve")))
    assert "The correction is posted" in words(done)
    assert column(client, "np6-905-cd", "settlementPointPrice", location="EAST_RN") == [30]
    assert not Flag.objects.waiting().exists()


def test_an_edited_notice_outlives_a_preview_a_referral_and_an_order(desk, analyst, clock):
    def wording():
        return form_of(analyst.get(page), "edit-notice")["long_description"]

    run(snapshot((50, 50)), snapshot((100, 300)))
    page = page_of(desk.open())
    desk.propose("set_failed")
    assert "nothing was saved" in words(send(analyst, page, "edit-notice"))
    send(analyst, page, "edit-notice", long_description="A meter was wrong.")
    assert "The edited notice is kept." in words(send(analyst, page, "propose"))
    assert not desk.propose("set_failed")["notice_outdated"]

    clock.now = FINAL
    referred = words(say_yes(analyst, send(analyst, page, "refer")))
    assert "kept, but may no longer be right" in referred
    assert "what the site would now write" in referred
    order = {"path": "puct_order", "reference": "7"}
    question = send(analyst, page, "record-order", **order)
    assert "The Board will no longer decide it" in words(question)
    say_yes(analyst, question)
    assert "nothing was changed" in words(send(analyst, page, "record-order", **order))
    assert wording() == "A meter was wrong."

    say_yes(analyst, send(analyst, page, "discard-edits"))
    assert "The authority is PUCT order 7" in wording()


def test_a_notice_edited_in_an_older_release_is_doubted_only_once_something_changes(desk, analyst):
    run(snapshot((50, 50)), snapshot((100, 300)))
    page = page_of(desk.open())
    desk.propose("set_failed")
    send(analyst, page, "edit-notice", long_description="A meter was wrong.")
    Proposal.objects.update(edited_from="", basis_digest="")  # as the migration leaves them
    assert "what the site would now write" not in words(analyst.get(page))
    order = desk.step("record-order", path="puct_order", reference="7")["preview"]
    assert order["notice_outdated"]
    assert order["notice"]["long_description"] == "A meter was wrong."


def test_the_board_decides_only_on_the_preview_that_it_saw(desk, client_for, clock, client):
    run(snapshot((50, 50)), snapshot((100, 300)))
    clock.now = FINAL
    page = page_of(desk.open("12:05", "14:00", path="board"))
    board = client_for("board")
    desk.propose("set_failed")
    while_waiting = board.get(page)
    assert choices(while_waiting, "decision") == ["leave"]
    assert "HX-Refresh" not in board.get(f"{page}waiting/")
    work_out_waiting(clock.now)
    assert "HX-Refresh" in board.get(f"{page}waiting/")

    for finding, decision in (
        ("significantly_affected", "correct"),
        ("not_significantly_affected", "leave"),
        ("", "correct"),  # refused for another reason, which must not hide the change
    ):
        choice = {"finding": finding, "decision": decision}
        refused = board.post(page, form_of(while_waiting, "decide") | choice)
        assert (refused.status_code, CHANGED in words(refused)) == (400, True)
    mended = form_of(refused, "decide") | {"finding": "significantly_affected"}
    assert "the correction is posted" in words(say_yes(board, board.post(page, mended)))
    assert column(client, "np6-322-cd", "systemLambda") == [20, 20]


def test_flags_end_with_their_correction_and_lead_somewhere_when_final(desk, analyst, clock):
    def waiting():
        return [flag.timestamp for flag in Flag.objects.waiting().order_by("timestamp")]

    run_at_prices(30, 500, 30, 30, 900)
    assert waiting() == [minutes(5), minutes(20)]
    case = desk.open("12:05", "12:25")
    assert links(analyst.get(DESK), f"Go to Case {case['id']}") == [page_of(case)] * 2
    desk.correct("rerun", fixes="2025-07-15T12:05 WEST_UNIT curve = [[0, 30], [1000, 30]]")
    assert waiting() == [minutes(20)]  # the correction left that spike as it was

    clock.now = FINAL + timedelta(days=1)
    opened = send(analyst, DESK, "investigate-flag", Flag.objects.waiting().get().pk)
    assert "Next: Give notice of Board review A price analyst" in words(opened)
    assert (Notice.objects.count(), waiting()) == (1, [])
    assert forms_of(opened, "propose") == []
    clock.now += timedelta(days=30)
    too_late = analyst.get(Case.objects.first().page)
    assert "Next: Record an order or award, or close" in words(too_late)
    assert forms_of(too_late, "refer") == []


def test_a_corrections_page_has_its_own_public_prices_and_no_others(
    desk, client, client_for, clock
):
    run(*[snapshot((100, 300))] * 4)
    first = desk.open(staff_notes="WEST_UNIT mistyped")["id"]
    page = f"/corrections/{first}/"
    download = f"/api/v1/corrections/{first}/prices/"
    assert [client.get(each).status_code for each in (page, download)] == [404, 404]
    desk.step("investigate")
    (in_question,) = links(client.get("/corrections/"), "The prices in question")
    assert re.match(r"/reports/np6-905-cd/\?from=.*T12:00:00.*&to=.*T12:10:00", in_question)
    clock.now = minutes(70)
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:05:00,EAST_RN,80")
    clock.now = minutes(80)
    desk.open()
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:05:00,EAST_RN,65")

    # The meter's price and the emergency amount changed too, but they are Certified.
    for reader in (client, client_for("trader", "BRAVO"), client_for("operator")):
        assert reader.get(download).text.splitlines() == [
            "time,report,location,price,before,after,change",
            "2025-07-15T12:05:00-05:00,np6-788-cd,EAST_RN,LMP,50.00,80.00,30.00",
            "2025-07-15T12:00:00-05:00,np6-905-cd,EAST_RN RN,SettlementPointPrice,"
            "50.00,60.00,10.00",
        ]
        assert not re.search("WEST_UNIT|METER|ALPHA", reader.get(page).text)
    assert client.get(download, {"report": "rt-metered-prices"}).status_code == 400
    shown = client.get(page, {"report": "NP6-905-CD", "location": "east_rn"})
    assert "50.00 60.00 +10.00" in words(shown)
    assert len(client.get(links(shown, "These, as CSV")[0]).text.splitlines()) == 2
    assert "50.00" in words(client.get(links(shown, "History")[0]))
    assert "EAST_RN" in words(client.get(links(shown, "Why?")[0]))
    assert "Did you mean EAST_RN?" in words(client.get(page, {"location": "EAST_R"}))

    earlier = {"as_of": minutes(65).isoformat()}
    for address in (page, "/corrections/"):
        then = words(client.get(address, earlier))
        assert ("under investigation" in then, "Corrected prices posted" in then) == (True, False)
    assert client.get(download, earlier).status_code == 404
    unannounced = words(client.get(page, {"as_of": minutes(59).isoformat()}))
    assert ("not been announced" in unannounced, "12:05" in unannounced) == (True, False)

    (notice,) = links(shown, "M-A071525-02")
    assert links(client.get(notice), "Prices before and after") == [page]
    assert links(client.get(links(shown, "History")[0]), "M-A071525-02")
