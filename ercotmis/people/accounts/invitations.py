"""The link with which a user chooses a password, on being invited or after a reset."""

from datetime import datetime

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from ercotmis.mis.notices.models import Email
from ercotmis.people.participants.models import User


class _LinkTokens(PasswordResetTokenGenerator):
    """Django's, which end when the password changes. Ours also end when the user is disabled."""

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        return super()._make_hash_value(user, timestamp) + user.disabling_mark


LINK_TOKENS = _LinkTokens()


def send_invitation(user: User, actor: User, now: datetime) -> dict[str, str]:
    """The link works once, for three days."""
    key = urlsafe_base64_encode(str(user.pk).encode()), LINK_TOKENS.make_token(user)
    link = settings.SITE_URL + reverse("invitation", args=key)
    if user.email and settings.SITE_URL:
        body = f"You have an account, {user}. Choose its password within three days:\n\n{link}\n"
        Email.objects.create(
            to=user.email, subject="Your ercotmis account", body=body, try_at=now, invited_by=actor
        )
    return {"username": user.username, "link": link}
