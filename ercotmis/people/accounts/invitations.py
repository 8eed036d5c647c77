"""The link with which a user chooses a password, on being invited or after a reset."""

from datetime import datetime

from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from ercotmis.core.addresses import whole_address
from ercotmis.core.clock.reading import as_real
from ercotmis.core.outbox.models import Email
from ercotmis.people.participants.models import User


class _LinkTokens(PasswordResetTokenGenerator):
    """Signs links that end when the password changes, and also when the user is disabled."""

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        return super()._make_hash_value(user, timestamp) + user.disabling_mark


LINK_TOKENS = _LinkTokens()


def send_invitation(user: User, actor: User, now: datetime) -> dict[str, str]:
    """Make a link that sets the user's password, once, within three days.

    The link is returned for the admin to pass on. It is also emailed, if the user has an address.
    """
    encoded_id = urlsafe_base64_encode(str(user.pk).encode())
    token = LINK_TOKENS.make_token(user)
    link = whole_address(reverse("invitation", args=[encoded_id, token]))
    if user.email:
        body = f"You have an account, {user}. Choose its password within three days:\n\n{link}\n"
        Email.objects.create(
            to=user.email,
            subject="Your ercotmis account",
            body=body,
            try_at=as_real(now),
            invited_by=actor,
        )
    return {"username": user.username, "link": link, "email": user.email}
