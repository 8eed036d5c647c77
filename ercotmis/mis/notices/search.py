"""The filters that the notices' page and API share."""

from typing import Any

from django import forms
from django_filters import CharFilter, FilterSet

from ercotmis.core.clock.reading import market_now
from ercotmis.core.lists import TextFilter, one_of_filter
from ercotmis.core.rest import time_range
from ercotmis.mis.notices.models import NoticeKind, NoticeQuerySet

_LONGEST_SEARCH = 200
_BAD_SEARCH = f"give up to {_LONGEST_SEARCH} characters of text"


class _SpanForm(forms.Form):
    """Reads `from` and `to` together, since one must not come after the other."""

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        start, end = time_range(self.data)
        return self.cleaned_data | {"from": start, "to": end}


class NoticeFilters(FilterSet):
    """Finds notices by their words, their kind, whether they stand, and when they were issued."""

    q = CharFilter(
        method="mentioning",
        max_length=_LONGEST_SEARCH,
        help_text="Words that must all appear.",
        error_messages={"max_length": _BAD_SEARCH, "null_characters_not_allowed": _BAD_SEARCH},
    )
    kind = one_of_filter(NoticeKind.values)
    active = one_of_filter(["true"], method="only_active")

    class Meta:
        form = _SpanForm

    @classmethod
    def get_filters(cls) -> Any:
        # `from` is a Python keyword, so it cannot be declared as the others are.
        return {
            **super().get_filters(),
            "from": TextFilter("issued_at", "gte", help_text="When issued."),
            "to": TextFilter("issued_at", "lt", help_text="When issued."),
        }

    def mentioning(self, notices: NoticeQuerySet, name: str, words: str) -> NoticeQuerySet:
        return notices.mentioning(words)

    def only_active(self, notices: NoticeQuerySet, name: str, value: str) -> NoticeQuerySet:
        return notices.active(market_now())
