"""The `Idempotency-Key` header, with which a REST client can safely send a POST again."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.repeats.once import Once, digest_of

KEY_PARAMETER = OpenApiParameter(
    "Idempotency-Key",
    str,
    OpenApiParameter.HEADER,
    description="Any unique text. For a day, a repeat does nothing and gets the first answer.",
)


def answer_once(request: Request, status: int, step: Callable[[], Any]) -> Response:
    """Answer with what the step returns, or with what it returned before under the same key."""
    key = request.headers.get(KEY_PARAMETER.name)
    if not key:
        return Response(step(), status)
    once = Once(request.user.pk, key, digest_of(request.path, "", request.data))  # type: ignore[arg-type]
    answer, is_repeat = once.take(step)
    return Response(answer, status, headers={"Idempotent-Replayed": "true"} if is_repeat else {})
