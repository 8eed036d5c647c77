"""Email to one QSE's traders, about what concerns only that QSE."""

from collections.abc import Collection
from datetime import datetime

from django.urls import reverse

from ercotmis.core.actions import Shortfall
from ercotmis.core.addresses import whole_address
from ercotmis.core.clock.reading import as_real
from ercotmis.core.outbox.models import Email
from ercotmis.core.outbox.smtp import NO_MAIL_SERVER, has_mail_server
from ercotmis.people.participants.models import Role, User

_LONGEST_SUBJECT = 300


def email_traders(
    qse: str,
    subject: str,
    body: str,
    now: datetime,
    *,
    anchor: str = "",
    page: str = "",
    is_emergency: bool = False,
) -> None:
    """Put an email in the outbox for each of a QSE's traders, in the caller's transaction.

    It ends with a link to `page`, or else to the `anchor` on their Instructions page.
    """
    link = whole_address(page or f"{reverse('inbox')}#{anchor}")
    Email.objects.bulk_create(
        Email(
            to=address,
            subject=" ".join(subject.split())[:_LONGEST_SUBJECT],
            body=f"{body}\n\n{link}\n",
            is_emergency=is_emergency,
            try_at=as_real(now),
        )
        for address in sorted(_addresses([qse])[qse])
    )


def without_email(qses: Collection[str]) -> list[str]:
    """Name the QSEs that email cannot reach, which an operator must telephone."""
    if not has_mail_server():
        return sorted(qses)
    return sorted(qse for qse, addresses in _addresses(qses).items() if not addresses)


def told(outcome: str, qses: Collection[str]) -> str:
    """Add to a step's outcome who has been told of it, and who will not hear by email."""
    if not qses:
        return outcome
    recipients = next(iter(qses)) if len(qses) == 1 else f"{len(qses)} QSEs"
    unreached = ", ".join(without_email(qses))
    if not unreached:
        return f"{outcome} Sent to {recipients}."
    cause = (
        f"No trader of {unreached} has an email address" if has_mail_server() else NO_MAIL_SERVER
    )
    return Shortfall(f"{outcome} It is on the pages of {recipients}. {cause}: call them.")


def _addresses(qses: Collection[str]) -> dict[str, set[str]]:
    """A trader is written to at their account's address, and at the one for their notices."""
    traders = User.objects.filter(participant__in=qses, role=Role.TRADER, is_active=True)
    addresses: dict[str, set[str]] = {qse: set() for qse in qses}
    for qse, *own in traders.values_list("participant", "email", "subscription__email"):
        addresses[qse].update(filter(None, own))
    return addresses
