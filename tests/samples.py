"""Real ERCOT files, which are not ours to ship. Going without them must not pass unnoticed."""

import os
from pathlib import Path

import pytest

_ABSENT = "ERCOT's sample files are not here: set ERCOT_SAMPLES to their folder"


@pytest.fixture(scope="session")
def samples():
    beside_the_checkout = Path(__file__).parents[2] / "shared" / "samples"
    folder = Path(os.getenv("ERCOT_SAMPLES") or beside_the_checkout)
    if folder.is_dir():
        return folder
    if os.getenv("CI"):
        pytest.fail(_ABSENT, pytrace=False)
    pytest.skip(_ABSENT)


def pytest_report_teststatus(report):
    """Count those skips apart in the closing line."""
    if report.skipped and _ABSENT in report.longreprtext:
        return "skipped for want of ERCOT's sample files", "s", "SKIPPED"
    return None
