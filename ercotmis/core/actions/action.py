"""The declaration of a step, and its REST route."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.clock.moving import instant_for_action
from ercotmis.core.fields import Fields
from ercotmis.core.repeats.rest import KEY_PARAMETER, answer_once
from ercotmis.core.rest import ERRORS
from ercotmis.core.roles import user_with_role
from pricing import InvalidInput


class Shortfall(str):
    """A step's closing message, where it did less than the user wanted. It shows as a warning."""

    __slots__ = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Action:
    """One step: who may take it, what they send, and the function that does it."""

    name: str
    title: str
    roles: Collection[str]
    # Called as perform([subject,] actor, now, **fields). It returns what the API answers with.
    perform: Callable[..., Any]
    shown_as: type[serializers.BaseSerializer[Any]]
    fields: type[Fields] = Fields
    subject: Callable[[Any, str], Any] | None = None  # finds it by id, or raises Http404
    about: str = ""
    done: str | Callable[[Any], str] = "Done."
    # Called like `perform`, before it, on a page. If it says what will follow, the user is asked.
    confirm: Callable[..., str | None] | None = None

    def take(self, request: HttpRequest | Request, data: Any, id: str = "") -> Any:
        """Check the user's role and what they sent, and then take the step."""
        return self._call(self.perform, request, data, id)

    def question(self, request: HttpRequest, data: Any, id: str) -> str | None:
        """Say what will follow from the step, if the user should be asked first."""
        return self._call(self.confirm, request, data, id) if self.confirm else None

    def _call(
        self, function: Callable[..., Any], request: HttpRequest | Request, data: Any, id: str
    ) -> Any:
        user = user_with_role(request, self.roles)
        subject = [self.subject(user, id)] if self.subject else []
        form = self.fields(data=data)
        form.is_valid(raise_exception=True)
        return function(*subject, user, instant_for_action(), **form.validated_data)

    def as_view(self, base: type[APIView] = APIView) -> Callable[..., HttpResponse]:
        """A POST route, added to those of `base`."""
        status = 200 if self.subject else 201

        @extend_schema(
            summary=self.title,
            description=f"{self.about} Roles: {', '.join(self.roles)}.".strip(),
            operation_id=self.name.replace("-", "_"),
            parameters=[KEY_PARAMETER],
            request=self.fields if self.fields is not Fields else None,
            responses={status: self.shown_as, **ERRORS},
        )
        def post(view: APIView, request: Request, id: object = "") -> Response:
            if not request.user.is_authenticated:
                raise NotAuthenticated
            user_with_role(request, self.roles)  # even a repeat's answer needs the role
            self._require_something_said(request)

            def step() -> Any:
                result = self.take(request, request.data, str(id))
                return self.shown_as(result, context={"request": request}).data

            return answer_once(request, status, step)

        view: type[APIView] = type(base.__name__, (base,), {"post": post})
        return view.as_view()

    def _require_something_said(self, request: Request) -> None:
        """Where every field is optional, a body that was lost would clear what they had set."""
        if self.subject or request.data:
            return
        is_empty_json = request.stream is not None and not isinstance(request.data, QueryDict)
        fields = self.fields().fields
        all_are_optional = not any(field.required for field in fields.values())
        if fields and all_are_optional and not is_empty_json:
            raise InvalidInput(f"The request is empty. Send {' or '.join(fields)}.")


def id_number(id: str) -> int:
    """Read a row's id from a URL. Anything but a number that the database can hold is a 404."""
    if not (id.isascii() and id.isdigit() and len(id) < 18):
        raise Http404
    return int(id)


def by_number(model: type[Model]) -> Callable[[Any, str], Any]:
    """An action's subject, where any holder of its roles may act on any row."""
    return lambda user, id: get_object_or_404(model, pk=id_number(id))
