"""The audit trail in plain words.

An entry is never changed, and many hold codes, ISO times or JSON. So they are put in words as they
are read. Only the part that the site wrote is reworded: a user's own text stays as it was typed.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from django.urls import reverse

from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.markets.inputs.wording import curve_in_words, fields_in_words, figure, label_of
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.people.participants.audit_trail import CERTIFIED_READ
from ercotmis.people.participants.models import AuditEntry, Role
from ercotmis.rules.rulebook.in_force import from_json
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from pricing import Category
from pricing.rules.market_time import in_words
from pricing.rules.services import Service

# The steps whose stored words do not stand by themselves.
_ACTIONS = {
    "acknowledged": "acknowledged an instruction",
    "designated competitive": "designated a constraint competitive",
    "designated non-competitive": "designated a constraint non-competitive",
    "ended override": "ended an override",
    "issued a measure": "issued an emergency measure",
    "issued token": "made an API token",
    f"loaded {METER_DATA.title}": "loaded meter data",
    f"loaded {QSE_LOAD.title}": "loaded QSEs' load",
    "revoked token": "revoked an API token",
    "set a deployment": "started or changed a deployment",
    "withdrew": "withdrew a condition or load forecast",
    "withdrew a measure": "withdrew an emergency measure",
}

_ISO_TIME = r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)"
_ISO_DAY = r"\b\d{4}-\d\d-\d\d\b"
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_STEP = re.compile(rf"\('({_ISO_TIME})', ({_NUMBER})\)")
_CURVE_POINT = re.compile(rf"\[\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\]")
# Not any word, since one can be the end of a label, as in "Ramp up = 5".
_FIELD = r"curve|status|[a-z]+(?:_[a-z]+)+"
_ASSIGNMENT = re.compile(rf"\b({_FIELD})\s*=\s*(\[[-\d.,\s\[\]]*\]|\[[-\d.,\s\[\]]*$|[\w.+-]*\w)")
_NOTICE_ID = re.compile(r"\b[MW]-[A-Z]+\d{6}-\d+$")
_CASE = re.compile(r"Case (\d+)")
_DISPUTE = re.compile(r"Dispute (D-\w+)")
_PRICE_QUESTION = re.compile(r"Price question (Q-\w+)")
_STUDY = re.compile(r"Study (S-\w+)")
_PAGES = {
    _CASE: "staff-case",
    _DISPUTE: "dispute",
    _PRICE_QUESTION: "price-question",
    _STUDY: "study",
}
_COMMITMENTS = [CATEGORY_LABELS[each] for each in Category if each.commits_a_resource]


class EntryText(NamedTuple):
    """What an entry is about, and what it says of that."""

    subject: str
    detail: str


def action_in_words(action: str) -> str:
    """Name a kind of step, as in "Made an API token"."""
    return _capitalised(_ACTIONS.get(action, action))


def entry_in_words(entry: AuditEntry) -> EntryText:
    """Put an entry's subject and detail in words."""
    stored = EntryText(entry.subject, entry.detail)
    reword = _REWORDINGS.get(entry.action)
    # An entry that is not in the expected form must still be seen.
    with suppress(ValueError, LookupError):
        return reword(stored) if reword else stored
    return stored


def page_of(entry: AuditEntry) -> str:
    """Give the address of what an entry is about, such as a notice or a case, or else ""."""
    notice = _NOTICE_ID.search(entry.subject)
    if notice:
        return reverse("notice", args=[notice[0]])
    if entry.action.endswith("a resettlement"):
        return reverse("resettlements")
    for pattern, route in _PAGES.items():
        subject = pattern.fullmatch(entry.subject)
        if subject:
            return reverse(route, args=[subject[1]])
    return ""


def titles_by_code() -> dict[str, str]:
    """Give the title that is shown for each code with which a stored subject can begin."""
    return {
        **{id: report.title for id, report in CATALOGUE.items()},
        **{name: rule.title for name, rule in DESCRIPTIONS.items()},
        **{service.value: service.label for service in Service},
    }


def _read(stored: EntryText) -> EntryText:
    report = CATALOGUE.get(stored.subject)
    subject = report.title if report else _capitalised(stored.subject)
    return EntryText(subject, _capitalised(_with_plain_times(stored.detail)))


def _deployment(stored: EntryText) -> EntryText:
    """The detail opens with a list of (time, MW), in which zero is a recall."""
    listed, _, reason = stored.detail.partition("]. ")
    takes_no_mw = any(f": {label} " in stored.subject for label in _COMMITMENTS)
    steps = []
    for time, mw in _STEP.findall(listed):
        when = in_words(datetime.fromisoformat(time))
        amount = "committed" if takes_no_mw else f"{figure(float(mw))} MW"
        steps.append(f"{amount} from {when}" if float(mw) else f"recalled at {when}")
    if not steps:
        return stored
    return EntryText(stored.subject, f"{_capitalised('; '.join(steps))}. {reason}")


def _rule_change(stored: EntryText) -> EntryText:
    """Earlier releases stored "NAME from DAY", and "JSON → JSON. Reason"."""
    name, _, since = stored.subject.partition(" from ")
    rule = DESCRIPTIONS[name]
    decoder = json.JSONDecoder()
    was, end = decoder.raw_decode(stored.detail)
    value, end = decoder.raw_decode(stored.detail, end + len(" → "))
    values = " → ".join(rule.shape.in_words(from_json(name, each)) for each in (was, value))
    subject = f"{rule.title}, from {days_in_words(date.fromisoformat(since))}"
    return EntryText(subject, values + stored.detail[end:])


def _load_override(stored: EntryText) -> EntryText:
    parameters, stop, reason = stored.detail.partition(". ")
    return EntryText(stored.subject, _with_plain_fields(parameters) + stop + reason)


def _correction(stored: EntryText) -> EntryText:
    """A proposal's note is its fixes, each as FIELD = VALUE."""
    if not stored.detail.startswith("Proposed"):
        return stored
    return EntryText(stored.subject, _with_plain_times(_with_plain_fields(stored.detail)))


def _role(stored: EntryText) -> EntryText:
    return EntryText(stored.subject, f"As {Role(stored.detail).label.lower()}")


def _service(stored: EntryText) -> EntryText:
    code, _, resource = stored.subject.partition(" ")
    label = Service(code).label
    return EntryText(f"{label} from {resource}" if resource else label, stored.detail)


def _dated_subject(stored: EntryText) -> EntryText:
    return EntryText(_with_plain_times(stored.subject), stored.detail)


def _proxy_day(stored: EntryText) -> EntryText:
    day, stop, reason = stored.detail.partition(". ")
    chosen = "No proxy day" if day == "None" else _with_plain_times(day)
    return EntryText(stored.subject, chosen + stop + reason)


def _token(stored: EntryText) -> EntryText:
    return EntryText(f"The token that begins {stored.subject}", stored.detail)


_REWORDINGS: dict[str, Callable[[EntryText], EntryText]] = {
    CERTIFIED_READ: _read,
    "set a deployment": _deployment,
    "recalled a deployment": _deployment,
    "voided a deployment": _deployment,
    "changed the rulebook": _rule_change,
    "overrode a Load Resource": _load_override,
    "worked on a correction": _correction,
    "invited a user": _role,
    "set a role": _role,
    "bought an Ancillary Service at once": _service,
    "declined an assignment": _service,
    "struck an entry": _dated_subject,
    "edited the calendar": _dated_subject,
    f"loaded {METER_DATA.title}": _dated_subject,
    f"loaded {QSE_LOAD.title}": _dated_subject,
    "posted gas prices": _dated_subject,
    "reported energy trades": _dated_subject,
    "registered a Counter-Party": _dated_subject,
    "registered shares of a zone's load": _dated_subject,
    "requested a resettlement": _dated_subject,
    "approved a resettlement": _dated_subject,
    "declined a resettlement": _dated_subject,
    "chose a proxy day": _proxy_day,
    "issued token": _token,
    "revoked token": _token,
}


def _with_plain_times(text: str) -> str:
    text = re.sub(_ISO_TIME, lambda time: in_words(datetime.fromisoformat(time[0])), text)
    return re.sub(_ISO_DAY, lambda day: days_in_words(date.fromisoformat(day[0])), text)


def _with_plain_fields(text: str) -> str:
    return _ASSIGNMENT.sub(lambda match: _field_in_words(*match.groups()), text)


def _field_in_words(field: str, typed: str) -> str:
    if typed.startswith("["):  # a curve, which a long note may have cut short
        points = [(float(mw), float(price)) for mw, price in _CURVE_POINT.findall(typed)]
        return f"{label_of(field)} {curve_in_words(points)}"
    is_number = re.fullmatch(_NUMBER, typed)
    return fields_in_words({field: float(typed) if is_number else typed})


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
