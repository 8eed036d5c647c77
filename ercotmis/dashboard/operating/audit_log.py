"""The audit log: who did what, found by person, step, time or words."""

from collections.abc import Mapping

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter, time_range
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.operating import audit_wording
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import CERTIFIED_READ
from ercotmis.people.participants.models import MARKET_ROLES, AuditEntry, User

_ENTRIES_PER_PAGE = 100
_MOST_WORDS = 12
_CHANGES = "changes"


@page_for(MARKET_ROLES)
@showing_bad_choices
def audit_log(request: HttpRequest, user: User) -> HttpResponse:
    """Show the entries that pass every filter, newest first."""
    chosen = given(request)
    usernames = list(User.objects.order_by("username").values_list("username", flat=True))
    actions = _actions()
    entries = AuditEntry.objects.select_related("actor").order_by("-at", "-pk")
    entries = entries.filter(
        _by(chosen.get("who"), usernames),
        _of_kind(chosen.get("what"), actions),
        *(_mentioning(word, actions) for word in _words(chosen.get("q", ""))),
    )
    page = Paginator(_within(entries, chosen), _ENTRIES_PER_PAGE).get_page(chosen.get("page"))
    context = {
        "chosen": chosen,
        "is_filtered": bool(chosen.keys() - {"page"}),
        "usernames": usernames,
        "kinds": {"": "Anything", _CHANGES: "Any change, but no reads", **actions},
        "page": page,
        "rows": [
            {
                "entry": entry,
                "action": audit_wording.action_in_words(entry.action),
                "text": audit_wording.entry_in_words(entry),
                "address": audit_wording.page_of(entry),
            }
            for entry in page
        ],
    }
    return render(request, "participants/audit_log.html", context)


def _actions() -> dict[str, str]:
    """The kinds of step that the log holds, with their plain names, in the order of those."""
    stored = AuditEntry.objects.order_by().values_list("action", flat=True).distinct()
    in_order = sorted(stored, key=audit_wording.action_in_words)
    return {action: audit_wording.action_in_words(action) for action in in_order}


def _by(typed: str | None, usernames: list[str]) -> Q:
    if not typed:
        return Q()
    username = known_as(typed, usernames)
    if not username:
        raise BadParameter("who", f"No user is called {typed}.{did_you_mean(typed, usernames)}")
    return Q(actor__username=username)


def _of_kind(action: str | None, actions: Mapping[str, str]) -> Q:
    if not action:
        return Q()
    if action == _CHANGES:
        return ~Q(action=CERTIFIED_READ)
    if action not in actions:
        raise BadParameter("what", "The log has no step of that kind.")
    return Q(action=action)


def _within(entries: QuerySet[AuditEntry], chosen: Mapping[str, str]) -> QuerySet[AuditEntry]:
    start, end = time_range(chosen)
    if start:
        entries = entries.filter(at__gte=start)
    return entries.filter(at__lt=end) if end else entries


def _words(typed: str) -> list[str]:
    words = typed.replace("\0", "").split()  # PostgreSQL cannot compare a NUL
    if len(words) > _MOST_WORDS:
        raise BadParameter("q", f"Give at most {_MOST_WORDS} words.")
    return words


def _mentioning(word: str, actions: Mapping[str, str]) -> Q:
    """Match a word as it is stored, or in the names and figures that are shown in its place."""
    folded = word.casefold()
    titles = audit_wording.titles_by_code()
    tests = [
        Q(actor__username__icontains=word),
        Q(subject__icontains=word),
        Q(detail__icontains=word),
        Q(detail__icontains=word.replace(",", "") or word),  # 1,500 MW is stored as 1500.0
        Q(action__in=[action for action, name in actions.items() if folded in name.casefold()]),
        *(Q(subject__startswith=code) for code in titles if folded in titles[code].casefold()),
    ]
    return Q(*tests, _connector=Q.OR)
