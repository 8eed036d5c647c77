"""The REST routes for a user's own API tokens."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.clock.reading import market_now
from ercotmis.core.repeats.rest import KEY_PARAMETER, answer_once
from ercotmis.core.rest import only_parameters
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.models import Token
from ercotmis.people.participants.tokens import issue_token, revoke_token


class TokenSerializer(serializers.ModelSerializer[Token]):
    """An API token. Its prefix names it, and its secret is not kept."""

    secret = serializers.CharField(read_only=True, help_text="Given once, when issued.")

    class Meta:
        model = Token
        fields = ["prefix", "label", "created_at", "revoked_at", "secret"]
        read_only_fields = ["prefix", "created_at", "revoked_at"]


class Tokens(APIView):
    """Lists and issues your own API tokens."""

    @extend_schema(
        summary="List your tokens",
        responses=inline_serializer("Tokens", {"results": TokenSerializer(many=True)}),
    )
    def get(self, request: Request) -> Response:
        only_parameters(request.query_params, ())
        tokens = signed_in(request).tokens.all()
        return Response({"results": TokenSerializer(tokens, many=True).data})

    @extend_schema(
        summary="Issue a token",
        parameters=[KEY_PARAMETER],
        request=TokenSerializer,
        responses={201: TokenSerializer},
    )
    def post(self, request: Request) -> Response:
        def issue() -> dict[str, str]:
            form = TokenSerializer(data=request.data)
            form.is_valid(raise_exception=True)
            label = form.validated_data["label"]
            token, secret = issue_token(signed_in(request), label, market_now())
            return {**TokenSerializer(token).data, "secret": secret}

        return answer_once(request, 201, issue)


class OneToken(APIView):
    """Revokes one of your API tokens, for good."""

    @extend_schema(summary="Revoke a token", responses={204: None})
    def delete(self, request: Request, prefix: str) -> Response:
        user = signed_in(request)
        revoke_token(get_object_or_404(user.tokens, prefix=prefix), user, market_now())
        return Response(status=204)
