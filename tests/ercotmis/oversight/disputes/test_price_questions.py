import html
import re

from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.disputes import price_questions
from ercotmis.oversight.disputes.models import PriceQuestion
from tests.disputing import ANALYST
from tests.forms import send

ASKER = "cy@c.example"
QUESTION = {
    "price_kind": "real_time",
    "point": "e_rn",
    "time": "2025-07-15T12:20",
    "question": "Why?",
}


def ask(us, status=None, **changes):
    return us.act("viewer", "price-questions", status, "C", **QUESTION | changes)


def links_to_ask(page):
    return [
        html.unescape(link) for link in re.findall(r'"(/disputes/questions/new/[^"]+)', page.text)
    ]


def test_a_viewer_questions_a_price_from_why_and_an_analyst_answers(us, client_for):
    viewer, analyst = client_for("viewer", "C"), client_for("price_analyst")
    real_time, day_ahead = links_to_ask(viewer.get("/why/?point=E_RN&time=2025-07-15T12:20"))
    assert "62.00" in viewer.get(real_time).text
    assert client_for().get(day_ahead).url.startswith("/login/")
    sent = send(viewer, day_ahead, "question-price", question="Why so dear?", email=ASKER)
    asked = PriceQuestion.objects.get()
    assert sent.wsgi_request.path == asked.page
    assert (asked.price_kind, asked.price, asked.span_end.minute) == ("dam", 50, 0)
    assert us.mail() == [(ASKER, "Received"), (ANALYST, "Asked")]

    assert "1 price question" in analyst.get("/staff/cases/").text
    rival = client_for("trader", "A")
    assert rival.get(asked.page).status_code == 404
    assert rival.get("/api/v1/price-questions/").json()["results"] == []
    assert "Why so dear?" not in rival.get("/disputes/").text

    send(analyst, asked.page, "answer-question", answer="The tie line was full.")
    assert us.mail() == [(ASKER, "Answered")]
    assert "The tie line was full." in client_for("trader", "C").get(asked.page).text
    again = us.act("price_analyst", f"price-questions/{asked.id}/answer", 409, answer="Again.")
    assert "already been answered" in again["detail"]
    assert "price question" not in analyst.get("/staff/cases/").text


def test_a_case_stays_private_and_its_end_is_told_to_each_asker(us, client_for):
    first, second = ask(us, email=ASKER), ask(us, point="W_RN")
    answer = {"answer": "We are looking into it."}
    us.act(
        "price_analyst", f"price-questions/{first['id']}/answer", ground="ii", cause="b", **answer
    )
    case = Case.objects.get()
    linked = us.act(
        "price_analyst", f"price-questions/{second['id']}/answer", case=case.pk, **answer
    )
    assert linked["case"] == case.pk
    viewer = client_for("viewer", "C")
    assert viewer.get(f"/api/v1/price-questions/{first['id']}/").json()["case"] is None

    us.act("price_analyst", f"cases/{case.pk}/close", reason="It was right.")
    us.mail()
    us.run_jobs("2025-07-22T11:00")
    us.run_jobs("2025-07-22T12:00")
    assert us.mail() == [(ASKER, "The review ended, and the price stands")]


def test_a_question_needs_a_posted_price_and_room_in_the_queue(us, monkeypatch):
    assert "Did you mean" in ask(us, 400, point="E_RM")["detail"]
    assert ask(us, 400, time="2025-07-15T13:00")["parameter"] == "time"
    assert ask(us, point="LZ_E", energy_weighted=True)["is_energy_weighted"]
    ask(us)
    assert "already asked" in ask(us, 409)["detail"]
    monkeypatch.setattr(price_questions, "MOST_WAITING", 2)
    assert "2 questions waiting" in ask(us, 409, point="W_RN")["detail"]


def test_the_queue_is_in_order_of_due_date(us, client_for):
    asked = ask(us)["id"]  # the Board can be asked until mid-August
    dam = us.file(kind="dam", charge="DAESAMT")["id"]
    real_time = us.file()["id"]
    waits_for_filer = us.file(amount=99)["id"]
    us.staff("request-data", request="The file.")

    def queue():
        page = client_for("price_analyst").get("/disputes/").text
        return re.findall(r'/([DQ]-\w+)/"', page.partition("All disputes")[0])

    assert (set(queue()[:2]), queue()[2:]) == ({dam, real_time}, [asked])
    us.wait_until("2025-08-01T09:00")  # too late to ask for data: one is left with only the Final
    assert queue() == [asked, real_time, dam]
    assert waits_for_filer not in queue()
