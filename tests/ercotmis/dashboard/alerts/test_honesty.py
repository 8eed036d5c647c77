"""An alert is added only if it can fire, and says in words what happened."""

import re
from urllib.parse import urlsplit

import pytest

from ercotmis.dashboard.alerts.matching import match_postings
from ercotmis.dashboard.alerts.models import Alert
from tests import sites
from tests.forms import form_of, say_yes, send
from tests.receivers import deliver_all

pytestmark = pytest.mark.usefixtures("market", "clock")
THRESHOLD = {"topic": "threshold", "address": "desk@example.com", "above": "100"}


@pytest.fixture
def viewer(client_for):
    return client_for("viewer", "ALPHA")


def add(viewer, **typed):
    return send(viewer, "/alerts/", "add-alert", **THRESHOLD | typed)


def test_a_mistyped_point_is_refused_with_a_suggestion(viewer, act):
    form = form_of(add(viewer, location="HB_WETS"), "add-alert")

    assert "would never fire. Did you mean HB_WEST" in form.errors["location"]
    assert form["location"] == "HB_WETS"
    refusal = act("viewer", "alerts", 400, "ALPHA", location="HB_WETS", **THRESHOLD)
    assert refusal["parameter"] == "location"
    assert not Alert.objects.exists()


def test_an_alert_tells_what_happened_and_links_to_the_page_that_shows_it(
    viewer, clock, mailoutbox
):
    assert "Added. HB_WEST at or above $100.00" in add(viewer, location="hb_west").text
    sites.run_at_prices(1500, 1500, 1500, 1500)
    match_postings(clock.now)
    deliver_all(clock.now)

    (email,) = mailoutbox
    assert "is $1,500.00, which is at or above your threshold of $100.00" in email.body
    link = urlsplit(re.search(r"http\S+", email.body)[0])
    assert link.netloc == "testserver"
    assert "1,500.00" in viewer.get(f"{link.path}?{link.query}").text


def test_prices_and_services_are_taken_as_the_pages_write_them(viewer):
    add(viewer, report="np4-188-cd", location="reg-up", above="$1,000.50", below="-$5")
    assert Alert.objects.values_list("location", "above", "below").get() == ("REGUP", 1000.5, -5)


def test_a_second_alert_like_the_first_is_asked_about(viewer):
    add(viewer, location="HB_WEST")
    question = add(viewer, location="hb_west")

    assert "told everything twice" in question.text
    assert Alert.objects.count() == 1
    say_yes(viewer, question)
    assert Alert.objects.count() == 2


def test_a_stored_alert_on_a_name_with_no_prices_is_marked(viewer):
    add(viewer, location="HB_WEST")
    assert "it will not fire" not in viewer.get("/alerts/").text
    Alert.objects.update(location="HB_WETS")
    assert "it will not fire" in viewer.get("/alerts/").text


def test_without_a_mail_server_nothing_is_called_delivered(viewer, settings, tmp_path):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
    assert "its emails will not reach you" in add(viewer, location="HB_WEST").text

    page = send(viewer, "/alerts/", "test-alert", Alert.objects.get().pk)
    assert "The test was not delivered: This site has no mail server" in page.text
    assert Alert.objects.get().deliveries.get().state == "failed"
    (filed,) = settings.EMAIL_FILE_PATH.iterdir()
    assert "the test that you asked for" in filed.read_text()


@pytest.mark.parametrize(
    ("host", "is_hopeless"), [("localhost", True), ("127.0.0.1", True), ("hooks.test", False)]
)
def test_a_webhook_that_can_never_be_posted_to_says_so(viewer, host, is_hopeless):
    page = add(viewer, location="HB_WEST", address=f"https://{host}/in")
    assert ("posts only to public addresses" in page.text) == is_hopeless
