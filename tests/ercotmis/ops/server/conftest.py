"""Real processes, on the database and broker that the environment names."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.live_site import PATIENCE_SECONDS, Site, new_database


@pytest.fixture
def site(request, tmp_path):
    with ExitStack() as stack:
        site = Site(tmp_path)
        site.forks = bool(request.node.get_closest_marker("drill"))
        if server := site.env.get("DATABASE_URL"):
            site.env["DATABASE_URL"] = stack.enter_context(new_database(server))
        stack.callback(site.stop)
        yield site


@pytest.fixture
def page(site):
    """A browser tab that fails its test on a console error or a request to anywhere else."""
    # The headless shell is Chromium without its windows, and draws the same pages with less work.
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        problems = []
        page.on("pageerror", problems.append)
        # A refused form answers 400, which the browser logs too.
        page.on(
            "console", lambda m: m.type == "error" and "400" not in m.text and problems.append(m)
        )
        page.on("request", lambda r: r.url.startswith(site.address) or problems.append(r.url))
        yield page
        assert problems == []
