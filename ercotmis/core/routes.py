"""The REST route of an action, for the apps' `urls` modules."""

from django.urls import URLPattern, path
from rest_framework.views import APIView

from ercotmis.core.actions import Action


def action_path(route: str, action: Action, get_view: type[APIView] = APIView) -> URLPattern:
    """Make the route that takes an action by POST. Its name is `api-` and the action's name.

    `get_view`, if given, answers GET at the same address, usually with a list of what the action
    creates.
    """
    return path(route, action.as_view(get_view), name=f"api-{action.name}")
