"""Signing in to the REST API with `Authorization: Bearer TOKEN`."""

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from ercotmis.people.participants.models import Token, User
from ercotmis.people.participants.tokens import bearer_secret, token_for


class BearerAuthentication(BaseAuthentication):
    """Finds a request's user by its token. A bad token is refused, and not taken as a visitor."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        secret = bearer_secret(request)
        if secret is None:
            return None
        token = token_for(secret)
        if token is None:
            raise AuthenticationFailed("The token is unknown or has been revoked.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class _BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    """Describes the token to OpenAPI. Defining the class is what registers it."""

    target_class = BearerAuthentication
    name = "bearerToken"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
