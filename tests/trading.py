"""Reading the traders' pages as a trader would."""

import csv
import html
import io
import re

from tests import sites

TODAY = "/offers/?day=2025-07-15"
TOMORROW = "/offers/?day=2025-07-16&market=day_ahead"
DAY_AHEAD_DESK = "/day-ahead/mine/?day=2025-07-16"
_CELL = re.compile(
    r'<td class="([^"]*)">\s*<a id="cell.*?title="(\S+), hour ending (\S+):.*?>(.*?)</td>', re.S
)


def hours(first, last, day=15):
    """The span of some hours ending of a day in July."""
    end = f"2025-07-{day + last // 24}T{last % 24:02}:00"
    return {"starts_at": f"2025-07-{day}T{first - 1:02}:00", "ends_at": end}


def words(markup):
    """What a reader sees of a page, or of a part of one, on one line."""
    markup = getattr(markup, "text", markup)
    visible = re.sub(r"<script.*?</script>|<[^>]*>", " ", markup, flags=re.S)
    return " ".join(html.unescape(visible).split())


def cells(page, name="WEST_UNIT"):
    """The text of each cell in a Resource's row of the grid, by hour ending."""
    return {hour: words(text) for _, own, hour, text in _CELL.findall(page.text) if own == name}


def hours_styled(page, style, name="WEST_UNIT"):
    found = _CELL.findall(page.text)
    return [hour for styles, own, hour, _ in found if own == name and style in styles.split()]


def template_rows(client, address):
    response = client.get(address)
    assert "attachment" in response["Content-Disposition"]
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def as_file(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return sites.upload(text.getvalue())
