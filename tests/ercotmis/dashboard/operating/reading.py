"""Reading a page's words, as a person would."""

import html
import re

REFRESH = {"HX-Request": "true"}


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())
