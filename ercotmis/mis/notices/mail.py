"""Email to the users who subscribe to notices."""

from collections.abc import Collection
from datetime import datetime

from ercotmis.core.addresses import whole_address
from ercotmis.core.clock.reading import as_real
from ercotmis.core.locks import exclusive
from ercotmis.core.outbox.courier import stopping
from ercotmis.core.outbox.emails import refusal_of
from ercotmis.core.outbox.models import Email
from ercotmis.mis.notices.models import Mailing, Subscription
from ercotmis.people.participants.models import Role, User

ADDRESSED_AT_ONCE = 200


def subscribe(actor: User, now: datetime, *, email: str = "") -> Subscription:
    """Set the address at which a user gets notices. An empty one ends the subscription."""
    if not email:
        Subscription.objects.filter(user=actor).delete()
        return Subscription(user=actor)
    return Subscription.objects.update_or_create(user=actor, defaults={"email": email})[0]


def queue_mail(
    subject: str,
    body: str,
    now: datetime,
    roles: Collection[Role] = tuple(Role),
    *,
    page: str = "/",
    is_emergency: bool = False,
) -> None:
    """Put an email in the outbox for each subscriber in those roles, with a link to its `page`.

    The caller holds the site's lock, so only the first copies are made here. `address_mailings`
    makes the rest.
    """
    mailing = Mailing.objects.create(
        subject=" ".join(subject.split())[:300],
        body=f"{body.rstrip()}\n\n{whole_address(page)}\n",
        roles=list(roles),
        is_emergency=is_emergency,
        queued_at=as_real(now),
    )
    _address_more(mailing.pk)


@exclusive()
def _address_more(mailing_id: int) -> None:
    """Put a mailing's next copies in the outbox, and remove it once it has made them all."""
    mailing = Mailing.objects.select_for_update().filter(pk=mailing_id).first()
    if mailing is None:
        return  # another worker finished it
    subscribers = Subscription.objects.filter(
        user__is_active=True, user__role__in=mailing.roles, email__gt=mailing.addressed_up_to
    )
    in_order = subscribers.order_by("email").values_list("email", flat=True).distinct()
    addresses = list(in_order[:ADDRESSED_AT_ONCE])
    Email.objects.bulk_create(
        Email(
            to=address,
            subject=mailing.subject,
            body=mailing.body,
            is_emergency=mailing.is_emergency,
            try_at=mailing.queued_at,
        )
        for address in addresses
    )
    if len(addresses) < ADDRESSED_AT_ONCE:
        mailing.delete()
    else:
        mailing.addressed_up_to = addresses[-1]
        mailing.save(update_fields=["addressed_up_to"])


def address_mailings(now: datetime) -> None:
    """Make the copies that mailings still owe, a few at a time, with Emergency Notices first."""
    in_order = Mailing.objects.order_by("-is_emergency", "pk")
    while not stopping.is_set():
        mailing = in_order.first()
        if mailing is None:
            return
        _address_more(mailing.pk)


def subscription_of(user_id: int | None) -> dict[str, str]:
    """Give a user's address for notices, and its refusal if it has one."""
    own = Subscription.objects.filter(user=user_id).annotate(refusal=refusal_of("email"))
    email, refusal = own.values_list("email", "refusal").first() or ("", "")
    return {"email": email, "refusal": refusal} if refusal else {"email": email}
