"""Makes the README's pictures: `python -m scripts.screenshots [FOLDER]`. It needs Chromium.

The site takes some minutes to simulate. Given a folder, it is kept there for the next time.
"""

import os
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.scratch import Site, scratch_site

_FOLDER = Path(__file__).parents[1] / "docs/pictures"
# From the day's DAM on, which also gives the load forecast a day to learn from.
_SPAN = ("--from=2025-07-14T10:00", "--to=2025-07-16T00:00")
_PAGES = {
    "home": "/?day=2025-07-15",
    "map": "/map/?time=2025-07-15T02:30",
    "why": "/why/?point=HB_HOUSTON&time=2025-07-15T19:15",
}


def main(home: Path | None) -> None:
    """Simulates a summer day, and photographs three of its pages."""
    with nullcontext(_site_in(home)) if home else scratch_site() as site:
        site.manage("simulate", *_SPAN)
        with site.serving("--web-only") as (port, _):
            _photograph(f"http://127.0.0.1:{port}")


def _site_in(home: Path) -> Site:
    return Site(home, os.environ | {"ERCOTMIS_HOME": str(home)})


def _photograph(address: str) -> None:
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1280, "height": 1010})
        for name, path in _PAGES.items():
            page.emulate_media(color_scheme="dark" if name == "map" else "light")
            page.goto(address + path)
            page.locator(".chart .main-svg").first.wait_for()
            page.screenshot(path=_FOLDER / f"{name}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else None)
