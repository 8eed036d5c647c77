"""One click to sign in as each role. It works only on a site whose market is the demo."""

from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from ercotmis.demo.context import DEMO_USERS
from ercotmis.demo.models import DemoMarket
from ercotmis.people.participants.models import User


@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    """Sign in as one of the demo's users, with no password, and open that role's first page."""
    username = request.POST.get("username", "")
    if username not in DEMO_USERS or not DemoMarket.objects.exists():
        raise Http404
    login(request, get_object_or_404(User, username=username, is_active=True))
    return redirect(DEMO_USERS[username][1])
