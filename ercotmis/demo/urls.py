"""The route of the demo's one-click sign-in."""

from django.urls import path

from ercotmis.demo import views

urlpatterns = [
    path("login/demo/", views.sign_in, name="demo-login"),
]
