"""What became of email that did not go, for those who can put it right."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Case, OuterRef, Subquery, TextField, Value, When
from django.db.models.functions import Coalesce

from ercotmis.mis.notices.models import Email, Subscription

_REFUSALS_SHOWN_FOR = timedelta(days=7)
_MOST_SHOWN = 20


def refusal_of(address_field: str) -> Coalesce:
    """To annotate with: the mail server's words if it refused the address's last email, or ""."""
    finished = Email.objects.filter(to=OuterRef(address_field)).exclude(
        sent_at=None, refused_at=None
    )
    words = Case(When(sent_at=None, then="last_error"), default=Value(""), output_field=TextField())
    last = finished.order_by("-pk").annotate(words=words).values("words")[:1]
    return Coalesce(Subquery(last), Value(""), output_field=TextField())


def subscription_of(user_id: int | None) -> dict[str, str]:
    """A user's address for notices, and its refusal if it has one."""
    own = Subscription.objects.filter(user=user_id).annotate(refusal=refusal_of("email"))
    email, refusal = own.values_list("email", "refusal").first() or ("", "")
    return {"email": email, "refusal": refusal} if refusal else {"email": email}


@dataclass(frozen=True)
class Trouble:
    delayed_count: int
    latest: list[Email]


def outbox_trouble(now: datetime) -> Trouble:
    """The emails that are to be tried again, and those refused in the last week."""
    delayed = Email.objects.waiting().exclude(last_error="")
    refused = Email.objects.filter(refused_at__gte=now - _REFUSALS_SHOWN_FOR, sent_at=None)
    latest = [
        email
        for emails in (delayed, refused)
        for email in emails.defer("body").order_by("-pk")[:_MOST_SHOWN]
    ]
    return Trouble(delayed.count(), latest)
