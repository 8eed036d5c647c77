"""Someone at a browser. axe-core checks each page the first time that they reach it."""

import re
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.live_site import PATIENCE_SECONDS

expect.set_options(timeout=1000 * PATIENCE_SECONDS)


class Person:
    def __init__(self, page, address):
        self.page, self.address, self.checked = page, address, set()

    def open(self, path):
        self.page.goto(self.address + path)
        self.check()

    def check(self):
        """Every other page in the dark, since all share one style sheet."""
        if (path := urlsplit(self.page.url).path) not in self.checked:
            self.checked.add(path)
            self.page.emulate_media(color_scheme=("dark", "light")[len(self.checked) % 2])
            found = Axe().run(self.page).response["violations"]
            serious = [each for each in found if each["impact"] in ("serious", "critical")]
            assert not serious, [(path, each["id"], each["nodes"][0]["html"]) for each in serious]

    def sign_in(self, role):
        self.page.context.clear_cookies()
        self.open("/login/")
        self.press(re.compile(role, re.IGNORECASE))

    def go(self, control):
        with self.page.expect_navigation():  # or the next step could read a half-loaded page
            control.first.click()
        self.check()

    def press(self, button):
        self.go(self.page.get_by_role("button", name=button))

    def follow(self, link):
        """A link may be in one of the menu's groups, which is then opened first."""
        in_a_group = self.page.locator("details[name=menu]:not([open])").filter(
            has=self.page.get_by_text(link, exact=True)
        )
        if in_a_group.count():
            in_a_group.locator("summary").first.click()
        self.go(self.page.get_by_role("link", name=link, exact=True))

    def fill(self, title, **values):
        if (folded := self.page.locator("details:not([open]) > summary", has_text=title)).count():
            folded.click()
        form = self.page.get_by_role("form", name=title)
        for name, value in values.items():
            field = form.locator(f"[name={name}]")
            is_list = field.evaluate("field => field.tagName") == "SELECT"
            field.select_option(value) if is_list else field.fill(value)
        self.go(form.locator("button"))

    def confirm(self, what_follows):
        expect(self.page.get_by_role("form", name="Confirm")).to_contain_text(what_follows)
        self.press("Yes, go ahead")

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text)

    def sees_lines(self, chart, count):
        expect(self.page.locator(f"#{chart}-chart .scatterlayer .trace")).to_have_count(count)
