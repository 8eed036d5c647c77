"""Reads a page as its reader would: its words, its figures, and where its links and forms lead."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import polars as pl

from tests.sites import body

_NUMBER = re.compile(r"\d+\.\d+")  # under a thousand, since a comma could be a CSV's


@dataclass(frozen=True)
class Way:
    """A link, or a GET form sent as it stands."""

    label: str
    address: str
    is_in_frame: bool  # in a menu or the footer

    @property
    def path(self):
        return urlsplit(self.address).path

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.address).query))


@dataclass
class Page(HTMLParser):
    """`text` holds its words and its charts' data, or a download's whole content."""

    address: str
    status: int
    is_html: bool
    text: str = ""
    ways: list[Way] = field(default_factory=list)
    forms: list[Way] = field(default_factory=list)  # which are among its ways
    fields: dict[str, str] = field(default_factory=dict)  # what its visible GET fields hold

    def __post_init__(self):
        super().__init__()
        self._link = self._form = self._select = None
        self._is_in_frame = True

    @property
    def figures(self):
        return {float(each) for each in _NUMBER.findall(self.text)}

    def way(self, label):
        return next(way for way in self.ways if way.label == label)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if tag in ("main", "footer"):
            self._is_in_frame = tag == "footer"
        elif tag == "a":
            self._link = [attributes["href"], attributes.get("aria-label", "")]
        elif tag == "form" and attributes.get("method", "get") == "get":
            self._form = attributes, []
        elif self._form and tag == "input" and "name" in attributes:
            is_off = attributes.get("type") in ("checkbox", "radio") and "checked" not in attributes
            if not is_off:
                self._hold(attributes["name"], attributes.get("value", ""), attributes.get("type"))
        elif self._form and tag == "select":
            self._select = attributes["name"], []
        elif self._select and tag == "option":
            options = self._select[1]
            options.insert(0 if "selected" in attributes else len(options), attributes["value"])

    def handle_endtag(self, tag):
        if tag == "a":
            self._add(*self._link)
            self._link = None
        elif tag == "select" and self._select:
            name, options = self._select
            self._hold(name, options[0], "select")
            self._select = None
        elif tag == "form" and self._form:
            attributes, values = self._form
            action = urlsplit(attributes.get("action", "")).path or urlsplit(self.address).path
            self._add(f"{action}?{urlencode(values)}", attributes.get("aria-label", "a form"))
            self.forms.append(self.ways[-1])
            self._form = None

    def handle_data(self, data):
        self.text += data
        if self._link:
            self._link[1] += data

    def _hold(self, name, value, kind):
        self._form[1].append((name, value))
        if kind != "hidden":
            self.fields[name] = value

    def _add(self, href, label):
        address = urlsplit(urljoin(self.address, href))._replace(scheme="", netloc="", fragment="")
        self.ways.append(Way(" ".join(label.split()), address.geturl(), self._is_in_frame))


def visit(client, address):
    response = client.get(address, follow=True)
    reached = response.redirect_chain[-1][0] if response.redirect_chain else address
    page = Page(reached, response.status_code, "html" in response["Content-Type"])
    if page.is_html:
        page.feed(response.text)
    else:
        page.text = _content(body(response))
    page.text = " ".join(page.text.split())
    return page


def _content(data):
    if data.startswith(b"PAR1"):
        return pl.read_parquet(data).write_csv()
    if data.startswith(b"PK"):
        return zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml").decode()
    return data.decode()
