"""The filters that the notices' page, feed and API share."""

from collections.abc import Mapping

from django.utils import timezone

from ercotmis.core.rest import BadParameter, one_of, time_range
from ercotmis.mis.notices.models import Notice, NoticeKind, NoticeQuerySet

SEARCH_NAMES = ("q", "kind", "active", "from", "to")
_LONGEST_SEARCH = 200


def search(parameters: Mapping[str, str]) -> NoticeQuerySet:
    words = parameters.get("q", "")
    if len(words) > _LONGEST_SEARCH or "\0" in words:
        raise BadParameter("q", f"give up to {_LONGEST_SEARCH} characters of text")
    notices = Notice.objects.mentioning(words)
    if kind := one_of(parameters, "kind", NoticeKind.values):
        notices = notices.filter(kind=kind)
    if one_of(parameters, "active", ["true"]):
        notices = notices.active(timezone.now())
    start, end = time_range(parameters)
    notices = notices.filter(issued_at__gte=start) if start else notices
    return notices.filter(issued_at__lt=end) if end else notices
