"""Keeping current from ERCOT's document listing, or from another site that serves one."""

import io
import json
import logging
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

from django.conf import settings
from django.db.models import Case, QuerySet, When

from ercotmis.ercot.fetching import asked_wait, fetch_body
from ercotmis.ercot.importing.walking import ImportSummary, import_file
from ercotmis.ercot.models import Fetch, Source
from ercotmis.mis.postings.catalogue import CATALOGUE
from pricing import InvalidInput
from pricing.rules.market_time import SCED_INTERVAL

USUAL_REPORTS = (
    *("np6-905-cd", "np6-788-cd", "np6-322-cd", "np6-323-cd", "np6-86-cd"),
    *("np6-331-cd", "np6-332-cd", "np4-212-cd"),
    *("np4-190-cd", "np4-188-cd", "np4-196-m", "np4-197-m", "np4-160-sg"),
)
SPACING = timedelta(seconds=2.1)  # under 30 requests a minute
MOST_ATTEMPTS = 5  # before a failure is reported; the document is still owed
_FIRST_PAUSE = 2 * SPACING
_PAUSE_GROWTH = 3  # so that five attempts outlast an outage of nearly three minutes
_LONGEST_PAUSE = timedelta(minutes=30)
_NOT_THERE = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_STORED_AT_ONCE = 500  # documents in one write, so that live prices never wait long for it
_LONGEST_FIELD = 32  # characters of a document's id and of its date, as Fetch stores them

logger = logging.getLogger(__name__)


class Mirror:
    """Fetches the documents that a source lists and this site lacks, one request at a time.

    What is still owed is kept in Fetch rows. One with no `doc_id` stands for a report's listing.
    """

    def __init__(self, url: str, reports: Sequence[str], since: date | None = None) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname:
            raise InvalidInput(f"{url!r} is not an address such as https://www.ercot.com")
        self.url = url.rstrip("/")
        self.summary = ImportSummary()
        self._since = str(since) if since else ""
        self._type_ids = set(map(_type_id, reports or USUAL_REPORTS))
        self._reported: set[int] = set()  # failed fetches that are left for a later run
        self.last_failure = ""

    def start(self, now: datetime, *, afresh: bool) -> None:
        """Make sure that each report's listing is due to be fetched.

        Afresh, it lists again at once and tries again what it had given up.
        """
        source, _ = Source.objects.get_or_create(url=self.url, defaults={"next_request_at": now})
        listed = self._fetches().filter(doc_id="").exclude(due_at=None)
        for type_id in self._type_ids - set(listed.values_list("type_id", flat=True)):
            source.fetches.update_or_create(type_id=type_id, doc_id="", defaults={"due_at": now})
        if afresh:
            self._fetches().filter(doc_id="").update(due_at=now, attempts=0)
            self._fetches().exclude(problem="").update(due_at=now, attempts=0)

    def waiting(self) -> QuerySet[Fetch]:
        """What is still to be fetched: listings first, then the newest documents.

        Those that have failed go behind, so that they hold up no others.
        """
        fetches = self._fetches().exclude(due_at=None).exclude(pk__in=self._reported)
        listings = fetches.filter(doc_id="")
        documents = fetches.exclude(doc_id="").filter(published__gte=self._since)
        listings_first = Case(When(doc_id="", then=0), default=1)
        return (documents | listings).order_by(listings_first, "attempts", "-published", "pk")

    def next_request_at(self) -> datetime:
        """The earliest time at which any process may ask the source again."""
        return Source.objects.get(url=self.url).next_request_at

    def step(self, now: datetime, *, relist: bool) -> None:
        """Make the next request if its time has come, and otherwise return without waiting.

        With `relist`, a listing that is fetched is due again after one SCED interval.
        """
        fetch = self.waiting().filter(due_at__lte=now).first()
        if not fetch or not self._claim_request(now):
            return
        # Counted as failed until it succeeds, so that a crash neither loses it nor repeats at once.
        fetch.attempts += 1
        fetch.due_at = now + _pause(fetch)
        fetch.problem = "it was cut off"
        fetch.save()
        try:
            if fetch.doc_id:
                fetch.problem = self._load(fetch, now)
            else:
                self._list(fetch, now)
                fetch.problem = ""
        except (OSError, HTTPException, ValueError) as error:
            self._put_off(fetch, error, now)
        else:
            fetch.attempts = 0
            is_due_again = relist and not fetch.doc_id
            fetch.due_at = now + SCED_INTERVAL if is_due_again else None
        fetch.save()

    def _claim_request(self, now: datetime) -> bool:
        """Take the source's next turn, if it has come and no other process has taken it."""
        free = Source.objects.filter(url=self.url, next_request_at__lte=now)
        return free.update(next_request_at=now + SPACING) > 0

    def _fetches(self) -> QuerySet[Fetch]:
        return Fetch.objects.filter(source=self.url, type_id__in=self._type_ids)

    def _list(self, fetch: Fetch, now: datetime) -> None:
        """Fetch a report's listing, and note each document in it that is still owed."""
        body = self._get("/misapp/servlets/IceDocListJsonWS", reportTypeId=fetch.type_id)
        published = _publish_dates(body)
        known = self._fetches().filter(type_id=fetch.type_id)
        doc_ids = list(published)
        for start in range(0, len(doc_ids), _STORED_AT_ONCE):
            batch = doc_ids[start : start + _STORED_AT_ONCE]
            seen = known.filter(doc_id__in=batch)
            seen_ids = set(seen.values_list("doc_id", flat=True))
            new = [
                Fetch(
                    source_id=self.url,
                    type_id=fetch.type_id,
                    doc_id=doc_id,
                    published=published[doc_id],
                    due_at=now,
                )
                for doc_id in batch
                if doc_id not in seen_ids
            ]
            Fetch.objects.bulk_create(new, ignore_conflicts=True)
            # A document that was given up is owed again for as long as the source lists it.
            for given_up in seen.filter(due_at=None, attempts__gt=0):
                given_up.due_at = now + _pause(given_up)
                given_up.save()

    def _load(self, fetch: Fetch, now: datetime) -> str:
        """Import a document, and return why any of it was refused."""
        body = self._get("/misdownload/servlets/mirDownload", doclookupId=fetch.doc_id)
        if not zipfile.is_zipfile(io.BytesIO(body)):
            raise ValueError("its answer is not a whole zip")
        refusal = ""
        for name, outcome in import_file(str(fetch), io.BytesIO(body), now):
            self.summary.add(name, outcome)
            if isinstance(outcome, InvalidInput):
                refusal = str(outcome)
        return refusal

    def _get(self, path: str, **query: object) -> bytes:
        return fetch_body(f"{self.url}{path}?{urlencode(query)}")

    def _put_off(self, fetch: Fetch, error: Exception, now: datetime) -> None:
        """Note a failure, and leave the fetch to be tried again.

        Any failure may pass, a 403 too: that is how ERCOT's firewall turns a client away.
        """
        fetch.problem = str(error)
        self.last_failure = f"{fetch}: {error}"
        is_missing = isinstance(error, HTTPError) and error.code in _NOT_THERE
        wait = asked_wait(error, now) if isinstance(error, HTTPError) else timedelta(0)
        if wait > SPACING:
            Source.objects.filter(url=self.url).update(next_request_at=now + wait)
        if is_missing and fetch.doc_id:
            fetch.due_at = None  # until a listing names it again
        if is_missing or fetch.attempts >= MOST_ATTEMPTS:
            self.summary.add(str(fetch), InvalidInput(fetch.problem))
            self._reported.add(fetch.pk)


def _publish_dates(listing: bytes) -> dict[str, str]:
    """Read when each document of a listing was published, by its id. XML twins are left out."""
    try:
        dates = {}
        for entry in json.loads(listing)["ListDocsByRptTypeRes"]["DocumentList"]:
            document = entry["Document"]
            if not document["FriendlyName"].endswith("xml"):
                doc_id = str(int(document["DocID"]))[:_LONGEST_FIELD]
                dates[doc_id] = str(document["PublishDate"])[:_LONGEST_FIELD]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError("its answer is not a listing of documents") from None
    return dates


def _pause(fetch: Fetch) -> timedelta:
    """How long to leave a fetch after its latest failure. A listing keeps up its usual pace."""
    longest = _LONGEST_PAUSE if fetch.doc_id else SCED_INTERVAL
    pause = _FIRST_PAUSE
    for _ in range(fetch.attempts - 1):
        pause = min(pause * _PAUSE_GROWTH, longest)
    return pause


def keep_current(now: datetime) -> None:
    """Take one step of the mirror, if the site's settings name a source."""
    if settings.MIRROR_URL:
        mirror = Mirror(settings.MIRROR_URL, settings.MIRROR_REPORTS)
        mirror.start(now, afresh=False)
        mirror.step(now, relist=True)
        for problem in mirror.summary.problems:
            logger.warning("Mirror: %s", problem)


def _type_id(report_id: str) -> int:
    report = CATALOGUE.get(report_id.strip().lower())
    if report is None or not report.ercot_type_id:
        raise InvalidInput(f"{report_id!r} is not the id of a report that ERCOT lists")
    return report.ercot_type_id
