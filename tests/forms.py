"""Filling in a page's forms with Django's test client, as a browser would send them."""

import html
from html.parser import HTMLParser

from django.utils.html import strip_tags


class _Forms(HTMLParser):
    """Each form's inputs with their values, and the error shown beside each input."""

    def __init__(self, page):
        super().__init__()
        self.forms, self._name, self._reading = [], None, None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if tag == "form":
            self.forms.append(PageForm())
        elif not self.forms:
            return
        elif tag in ("input", "select", "textarea") and "name" in attributes:
            self._name = attributes["name"]
            is_tickable = attributes.get("type") in ("checkbox", "radio")
            if not is_tickable or "checked" in attributes:
                self.forms[-1][self._name] = attributes.get("value") or ""
            self._reading = self.forms[-1] if tag == "textarea" else None
        elif tag == "option" and "selected" in attributes:
            self.forms[-1][self._name] = attributes["value"]
        elif tag == "small" and attributes.get("class") == "error":
            self._reading = self.forms[-1].errors

    def handle_data(self, text):
        if self._reading is not None:
            self._reading[self._name] = text.strip()

    def handle_endtag(self, tag):
        self._reading = None


class PageForm(dict):
    def __init__(self):
        super().__init__()
        self.errors = {}


def words_of(response):
    main = response.text.partition("<main")[2].partition("</main>")[0]
    return " ".join(html.unescape(strip_tags(main.replace("<", " <"))).split())


def forms_of(response, action):
    return [form for form in _Forms(response.text).forms if form.get("action") == action]


def form_of(response, action, subject=None):
    """The page's form for an action, or for one row's."""
    forms = forms_of(response, action)
    return next(form for form in forms if subject is None or form["subject"] == str(subject))


def send(client, path, /, action, subject=None, **typed):
    """Open a page, fill in one form and send it. The answer is the page that the user ends on."""
    return client.post(path, form_of(client.get(path), action, subject) | typed, follow=True)


def say_yes(client, question):
    """Answer the page that asks before a step is taken."""
    assert "Nothing has been done yet" in question.text
    (form,) = (form for form in _Forms(question.text).forms if "confirmed" in form)
    return client.post(question.wsgi_request.get_full_path(), form, follow=True)
