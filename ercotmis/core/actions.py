"""A step that a user can take, declared once and offered both as a form and over REST."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.fields import LONG_TEXT, Fields, YesOrNo
from ercotmis.core.rest import ERRORS
from ercotmis.core.roles import role_of, user_with_role
from pricing import InvalidInput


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
        user = user_with_role(request, self.roles)
        subject = [self.subject(user, id)] if self.subject else []
        form = self.fields(data=data)
        form.is_valid(raise_exception=True)
        return self.perform(*subject, user, timezone.now(), **form.validated_data)

    def as_view(self, base: type[APIView] = APIView) -> Callable[..., HttpResponse]:
        """A POST route, added to those of `base`."""
        status = 200 if self.subject else 201

        @extend_schema(
            summary=self.title,
            description=f"{self.about} Roles: {', '.join(self.roles)}.".strip(),
            operation_id=self.name.replace("-", "_"),
            request=self.fields if self.fields is not Fields else None,
            responses={status: self.shown_as, **ERRORS},
        )
        def post(view: APIView, request: Request, id: object = "") -> Response:
            if not request.user.is_authenticated:
                raise NotAuthenticated
            self._require_something_said(request)
            result = self.take(request, request.data, str(id))
            return Response(self.shown_as(result, context={"request": request}).data, status)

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
            user_with_role(request, self.roles)
            raise InvalidInput(f"The request is empty. Send {' or '.join(fields)}.")


@dataclass(frozen=True)
class Form:
    """An action as `action.html` shows it, with what was typed if it has just been refused."""

    action: Action
    values: Mapping[str, Any]
    errors: Mapping[str, Any]

    def inputs(self) -> Iterator[dict[str, Any]]:
        """Describe each field for the template."""
        for name, field in self.action.fields().fields.items():
            yield {
                "name": name,
                "field": field,
                "widget": _widget(field),
                "value": self.values.get(name, field.initial or ""),
                "errors": self.errors.get(name),
            }


def _widget(field: serializers.Field[Any, Any, Any, Any]) -> str:
    if isinstance(field, serializers.ChoiceField | YesOrNo):
        return "select"
    if isinstance(field, serializers.FileField):
        return "file"
    if field.style == LONG_TEXT:
        return "textarea"
    return str(field.style.get("input_type", "text"))


def page_with(
    request: HttpRequest,
    template: str,
    actions: Collection[Action],
    context: dict[str, Any],
    values: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """Render a page with a form for each action that the user may take, or take the one posted."""
    role = role_of(request)
    forms = {
        _template_name(action.name): Form(action, values or {}, {})
        for action in actions
        if role in action.roles
    }
    if request.method != "POST":
        return render(request, template, context | {"forms": forms})

    data = request.POST.copy()
    key = _template_name(data.pop("action", [""])[0])
    id = data.pop("subject", [""])[0]
    data.pop("csrfmiddlewaretoken", None)
    data.pop("file", None)  # what a browser sends for a file that was not chosen
    data.update(request.FILES)  # type: ignore[arg-type]
    form = forms.get(key)
    if not form:
        raise PermissionDenied
    try:
        result = form.action.take(request, data, id)
    except (serializers.ValidationError, InvalidInput) as error:
        errors = getattr(error, "detail", {})
        problem = "" if errors else str(error)
        messages.error(request, f"{form.action.title}: {problem or 'check the marked fields.'}")
        forms[key] = Form(form.action, data, errors | {"refused": True})
        return render(request, template, context | {"forms": forms}, status=400)
    done = form.action.done
    messages.success(request, done if isinstance(done, str) else done(result))
    return redirect(getattr(result, "page", request.path))


def _template_name(action_name: str) -> str:
    """A template cannot look up a name with a hyphen in it."""
    return action_name.replace("-", "_")


def id_number(id: str) -> int:
    """Read a row's id from a URL. Anything but a number that the database can hold is a 404."""
    if not (id.isascii() and id.isdigit() and len(id) < 18):
        raise Http404
    return int(id)


def by_number(model: type[Model]) -> Callable[[Any, str], Any]:
    """An action's subject, where any holder of its roles may act on any row."""
    return lambda user, id: get_object_or_404(model, pk=id_number(id))
