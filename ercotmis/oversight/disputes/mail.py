"""Email about disputes and price questions.

An email leaves the site, and a contact's address can be anyone's. So it says only which step was
taken and by when to act. Figures, reasons and the company's name stay behind the link.
"""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from ercotmis.core.addresses import whole_address
from ercotmis.core.clock.reading import as_real
from ercotmis.core.outbox.models import Email
from ercotmis.oversight.disputes.models import Dispute, PriceQuestion
from ercotmis.people.participants.models import Role, User


def write_to(
    addresses: Iterable[str], about: Dispute | PriceQuestion, what: str, more: str, now: datetime
) -> None:
    """Put one copy for each address in the outbox, in the caller's transaction."""
    body = f"{about}: {what}.\n\n{more}".rstrip() + f"\n\n{whole_address(about.page)}\n"
    distinct = {address.casefold(): address for address in addresses if address}
    Email.objects.bulk_create(
        Email(to=address, subject=f"{about}: {what}", body=body, try_at=as_real(now))
        for address in distinct.values()
    )


def staff_addresses(roles: Collection[Role], but: User | None = None) -> list[str]:
    """List where to reach the staff in some roles, leaving out whoever took the step."""
    staff = User.objects.filter(role__in=roles)
    return _addresses(staff.exclude(pk=but.pk) if but else staff)


def address_of(user: User) -> str:
    """Give the address at which a user gets notices, or else their account's, or else ""."""
    return next(iter(_addresses(User.objects.filter(pk=user.pk))), "")


def _addresses(users: QuerySet[User]) -> list[str]:
    reached = users.filter(is_active=True).annotate(at=Coalesce("subscription__email", "email"))
    return list(reached.order_by("pk").values_list("at", flat=True))
