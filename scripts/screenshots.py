"""Makes the README's pictures: `python -m scripts.screenshots`. It needs Chromium."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.scratch import scratch_site

_FOLDER = Path(__file__).parents[1] / "docs/pictures"
_SPAN = ("--from=2025-07-15T11:00", "--to=2025-07-15T20:00")
_PAGES = {
    "home": "/?day=2025-07-15",
    "map": "/map/?time=2025-07-15T12:30",
    "why": "/why/?point=HB_PAN&time=2025-07-15T19:15",
}


def main() -> None:
    """Simulates a summer day, and photographs three of its pages."""
    _FOLDER.mkdir(exist_ok=True)
    with scratch_site() as site:
        site.manage("simulate", *_SPAN)
        with site.serving("--web-only") as (port, _), sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 940})
            for name, path in _PAGES.items():
                page.emulate_media(color_scheme="dark" if name == "map" else "light")
                page.goto(f"http://127.0.0.1:{port}{path}")
                page.locator(".chart .main-svg").first.wait_for()
                page.screenshot(path=_FOLDER / f"{name}.png")


if __name__ == "__main__":
    main()
