"""One click to sign in as each role. It works only on a site whose market is the demo."""

from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from ercotmis.core.actions.resuming import keep_for_its_page
from ercotmis.demo.context import demo_users
from ercotmis.demo.models import DemoMarket
from ercotmis.people.participants.models import User


@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    """Sign in as one of the demo's users, with no password, and go on to the page wanted."""
    username = request.POST.get("username", "")
    users = demo_users()
    if username not in users or not DemoMarket.objects.exists():
        raise Http404
    login(request, get_object_or_404(User, username=username, is_active=True))
    keep_for_its_page(request, request.POST.get("resume", ""))
    next_page = request.POST.get("next", "")
    is_ours = url_has_allowed_host_and_scheme(next_page, allowed_hosts=None)
    return redirect(next_page if is_ours and next_page.startswith("/") else users[username][1])
