"""Names, days and times as people type them, and links as they need them."""

import pytest

from ercotmis.core.addresses import record_address, whole_address
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.typed_times import as_iso, typed_moment
from pricing import InvalidInput


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("15 Jul 2025", "2025-07-15"),
        ("Tuesday, 15 July 2025", "2025-07-15"),
        ("07/08/2025", "2025-07-08"),
        ("15 Jul 2025, 17:05 CDT", "2025-07-15T17:05-05:00"),
        ("2 Nov 2025, 01:30 CST", "2025-11-02T01:30-06:00"),
        ("07/15/2025 12:05:09", "2025-07-15T12:05:09"),
        ("Jul 15 2025 12:30 am", "2025-07-15T00:30"),
        ("31 Jul 2025, 24:00", "2025-08-01T00:00"),
        ("14 Jul, 09:00", "2025-07-14T09:00"),
        ("10 Jan", "2026-01-10"),  # 179 days on from 15 July 2025, against 186 back
    ],
)
def test_a_time_is_read_as_the_tables_show_it(typed, meant):
    assert as_iso(typed) == meant


@pytest.mark.parametrize("typed", ["15/07/2025", "7/8/25", "31 Feb 2025", "1 Jul 2025 13:00 pm"])
def test_what_could_be_misread_is_left_to_be_refused(typed):
    assert as_iso(typed) == typed


def test_a_time_in_the_other_seasons_zone_is_refused_and_not_moved_by_an_hour():
    with pytest.raises(InvalidInput, match="Central time is CDT at that moment, not CST"):
        typed_moment("15 Jul 2025, 16:00 cst")
    assert typed_moment("2 Nov 2025, 01:30 CDT").hour == 6
    assert typed_moment("2 Nov 2025, 01:30 CST").hour == 7


def test_a_name_is_found_in_any_case_unless_that_would_be_a_guess():
    names = {"HB_WEST", "Unit", "UNIT"}
    assert known_as(" hb_west ", names) == "HB_WEST"
    assert known_as("UNIT", names) == "UNIT"
    assert known_as("unit", names) is None
    assert did_you_mean("hb_wst", names) == " Did you mean HB_WEST?"
    assert did_you_mean("LZ_HOUSTON", names) == ""


def test_a_link_takes_the_best_address_that_the_site_knows(settings):
    settings.SITE_URL, settings.ALLOWED_HOSTS = "", ["localhost", ".example.com"]
    record_address("http://127.0.0.1:8123")
    assert whole_address("/why/") == "http://127.0.0.1:8123/why/"

    settings.ALLOWED_HOSTS = ["localhost", "mis.example.com"]
    settings.SECURE_SSL_REDIRECT = True
    assert whole_address("/why/") == "https://mis.example.com/why/"

    settings.SITE_URL = "https://market.example.com"
    assert whole_address("/why/") == "https://market.example.com/why/"
