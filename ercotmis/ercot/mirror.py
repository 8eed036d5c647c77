"""Keeping current from ERCOT's document listing, or from another site that serves one."""

import io
import json
import logging
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from django.conf import settings
from django.db.models import Case, QuerySet, When

from ercotmis.ercot.importing.walking import Summary, import_file
from ercotmis.ercot.models import Fetch, Source
from ercotmis.postings.catalogue import CATALOGUE
from pricing import InvalidInput
from pricing.market_time import SCED_INTERVAL

USUAL_REPORTS = (
    *("np6-905-cd", "np6-788-cd", "np6-322-cd", "np6-323-cd", "np6-86-cd"),
    *("np4-190-cd", "np4-188-cd", "np4-196-m", "np4-197-m", "np4-160-sg"),
)
SPACING = timedelta(seconds=2.1)  # under 30 requests a minute
MOST_ATTEMPTS = 5
_TIMEOUT_SECONDS = 30
_MOST_BYTES = 200_000_000
_LONGEST_WAIT = timedelta(minutes=10)

logger = logging.getLogger(__name__)


class Mirror:
    def __init__(self, url: str, reports: Sequence[str], since: date | None = None) -> None:
        if urlsplit(url).scheme not in ("http", "https") or not urlsplit(url).hostname:
            raise InvalidInput(f"{url!r} is not an address such as https://www.ercot.com")
        self.url, self.summary, self._since = url.rstrip("/"), Summary(), str(since or "")
        self._type_ids = set(map(_type_id, reports or USUAL_REPORTS))

    def start(self, now: datetime, *, afresh: bool) -> None:
        """Afresh, it lists again at once and tries again what it had given up."""
        source, _ = Source.objects.get_or_create(url=self.url, defaults={"next_request_at": now})
        listed = self._fetches().filter(doc_id="").exclude(due_at=None)
        for type_id in self._type_ids - set(listed.values_list("type_id", flat=True)):
            source.fetches.update_or_create(type_id=type_id, doc_id="", defaults={"due_at": now})
        if afresh:
            for again in (self._fetches().filter(doc_id=""), self._fetches().exclude(problem="")):
                again.update(due_at=now, attempts=0)

    def waiting(self) -> QuerySet[Fetch]:
        """Listings first, then the newest documents."""
        fetches = self._fetches().exclude(due_at=None)
        documents = fetches.exclude(doc_id="").filter(published__gte=self._since)
        return (documents | fetches.filter(doc_id="")).order_by(
            Case(When(doc_id="", then=0), default=1), "-published", "pk"
        )

    def step(self, now: datetime, *, relist: bool) -> None:
        """At most one request, and none before its time."""
        fetch = self.waiting().filter(due_at__lte=now).first()
        turn = Source.objects.filter(url=self.url, next_request_at__lte=now)
        if not (fetch and turn.update(next_request_at=now + SPACING)):
            return
        fetch.due_at, fetch.problem = None, ""
        try:
            self._load(fetch, now) if fetch.doc_id else self._list(fetch, now)
            fetch.attempts = 0
        except (OSError, HTTPException, ValueError) as error:
            self._put_off(fetch, error, now)
        if relist and not (fetch.doc_id or fetch.due_at):
            fetch.due_at, fetch.attempts = now + SCED_INTERVAL, 0
        fetch.save()

    def _fetches(self) -> QuerySet[Fetch]:
        return Fetch.objects.filter(source=self.url, type_id__in=self._type_ids)

    def _list(self, fetch: Fetch, now: datetime) -> None:
        body = self._get("/misapp/servlets/IceDocListJsonWS", reportTypeId=fetch.type_id)
        try:
            documents = [
                e["Document"] for e in json.loads(body)["ListDocsByRptTypeRes"]["DocumentList"]
            ]
            wanted = {
                str(int(each["DocID"]))[:32]: str(each["PublishDate"])[:32]
                for each in documents
                if not each["FriendlyName"].endswith("xml")
            }
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError("its answer is not a listing of documents") from None
        new = (
            Fetch(source_id=self.url, type_id=fetch.type_id, doc_id=id, published=at, due_at=now)
            for id, at in wanted.items()
        )
        Fetch.objects.bulk_create(new, batch_size=500, ignore_conflicts=True)

    def _load(self, fetch: Fetch, now: datetime) -> None:
        body = self._get("/misdownload/servlets/mirDownload", doclookupId=fetch.doc_id)
        if not zipfile.is_zipfile(io.BytesIO(body)):
            raise ValueError("its answer is not a whole zip")
        for name, outcome in import_file(str(fetch), io.BytesIO(body), now):
            self.summary.add(name, outcome)
            if isinstance(outcome, InvalidInput):
                fetch.problem = str(outcome)

    def _get(self, path: str, **query: object) -> bytes:
        request = Request(
            f"{self.url}{path}?{urlencode(query)}", headers={"User-Agent": "ercotmis"}
        )
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            if len(body := bytes(response.read(_MOST_BYTES + 1))) > _MOST_BYTES:
                raise ValueError(f"its answer is over {_MOST_BYTES:,} bytes")
        return body

    def _put_off(self, fetch: Fetch, error: Exception, now: datetime) -> None:
        fetch.attempts, fetch.problem = fetch.attempts + 1, str(error)
        status = error.code if isinstance(error, HTTPError) else 500
        if fetch.attempts >= MOST_ATTEMPTS or (status < 500 and status not in (408, 429)):
            self.summary.add(str(fetch), InvalidInput(fetch.problem))
            return
        fetch.due_at = now + SPACING * 2**fetch.attempts
        asked = error.headers.get("Retry-After", "") if isinstance(error, HTTPError) else ""
        if asked.isdecimal() and len(asked) < 9:
            wait = min(max(timedelta(seconds=int(asked)), SPACING), _LONGEST_WAIT)
            Source.objects.filter(url=self.url).update(next_request_at=now + wait)


def keep_current(now: datetime) -> None:
    if settings.MIRROR_URL:
        mirror = Mirror(settings.MIRROR_URL, settings.MIRROR_REPORTS)
        mirror.start(now, afresh=False)
        mirror.step(now, relist=True)
        for problem in mirror.summary.problems:
            logger.warning("Mirror: %s", problem)


def _type_id(report: str) -> int:
    if not ((known := CATALOGUE.get(report.strip().lower())) and known.ercot_type_id):
        raise InvalidInput(f"{report!r} is not the id of a report that ERCOT lists")
    return known.ercot_type_id
