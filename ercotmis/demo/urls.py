"""One click to sign in as each role. It exists only on a site whose market is the demo."""

from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.views.decorators.http import require_POST

from ercotmis.demo.context import DEMO_USERS
from ercotmis.demo.models import DemoMarket
from ercotmis.people.participants.models import User


@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    name = request.POST.get("username", "")
    if not (name in DEMO_USERS and DemoMarket.objects.exists()):
        raise Http404
    login(request, get_object_or_404(User, username=name, is_active=True))
    return redirect(DEMO_USERS[name][1])


urlpatterns = [path("login/demo/", sign_in, name="demo-login")]
