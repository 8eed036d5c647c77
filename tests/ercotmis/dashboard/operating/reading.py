"""Reading a page's words, as a person would."""

import html
import re

REFRESH = {"HX-Request": "true"}


def words(response):
    text = re.sub(r"(?s)<script.*?</script>|<[^>]+>", " ", response.text)
    return " ".join(html.unescape(text).split())
