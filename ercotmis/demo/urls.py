"""The routes of the demo's one-click sign-in, and of playing its Resources."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.demo import views
from ercotmis.demo.playing.actions import HAND_BACK, TAKE_OVER
from ercotmis.demo.playing.views import Seats, play_page

urlpatterns = [
    path("login/demo/", views.sign_in, name="demo-login"),
    path("play/", play_page, name="play"),
]

api_urlpatterns = [
    path("play/", Seats.as_view(), name="api-play"),
    action_path("play/take-over/", TAKE_OVER),
    action_path("play/hand-back/", HAND_BACK),
]
