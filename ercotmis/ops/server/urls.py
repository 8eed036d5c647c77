"""The routes that a load balancer and a monitoring system ask for."""

from django.urls import path

from ercotmis.ops.server import health, metrics

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("readyz", health.readyz, name="readyz"),
    path("metrics", metrics.Metrics.as_view(), name="metrics"),
]
