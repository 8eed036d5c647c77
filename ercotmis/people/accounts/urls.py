"""The routes for signing in and out, and for managing users and companies."""

from django.contrib.auth.views import LogoutView
from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.people.accounts import signing_in, two_factor, views

urlpatterns = [
    path("login/", signing_in.SignIn.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("invitation/<uidb64>/<token>/", signing_in.AcceptInvitation.as_view(), name="invitation"),
    path("account/password/", signing_in.ChangePassword.as_view(), name="password"),
    path("account/two-factor/", two_factor.two_factor_page, name="two-factor"),
    path("users/", views.users_page, name="users"),
]

api_urlpatterns = [
    action_path("users/", views.INVITE, views.Users),
    *(action_path(f"users/<slug:id>/{action.name}/", action) for action in views.CHANGES),
    action_path("companies/", views.REGISTER),
]
