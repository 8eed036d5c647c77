"""Recordings of what the demo's scenarios post. They guard against a change that nobody meant.

They say nothing of what is right. After a change that is meant, record again with
`RECORD_POSTINGS=1 make drills TESTS=tests/ercotmis/demo`, and say in the commit why they differ.
"""

import hashlib
import json
import os
from collections import defaultdict
from pathlib import Path

from ercotmis.mis.postings.encoding import decode
from ercotmis.mis.postings.models import Posting

RECORDED = Path(__file__).with_name("recorded")
_DIGEST_LENGTH = 12
# On PostgreSQL, a table's ids go on from where an earlier test left them.
_ROW_IDS = ("deploymentID",)


def assert_postings_are_as_recorded(scenario):
    """A report or a column that has been added since the recording is no change."""
    file = RECORDED / f"{scenario}.json"
    posted = _digests()
    if os.getenv("RECORD_POSTINGS"):
        file.write_text(json.dumps(posted, indent=1, sort_keys=True) + "\n")
    recorded = json.loads(file.read_text())
    changed = [name for name, digest in recorded.items() if posted.get(name) != digest]
    assert recorded
    assert not changed, f"{scenario} posts other values for: {changed}"


def _digests():
    """One for each column of each report, and one for when and to whom it was posted."""
    hashes = defaultdict(hashlib.sha256)
    in_order = Posting.objects.order_by("report", "posted_at", "span_start", "owner", "sequence")
    for posting in in_order.iterator():
        label = (posting.posted_at.isoformat(), posting.owner_id, posting.origin, posting.held)
        hashes[posting.report].update(repr(label).encode())
        for column in decode(posting.payload).drop(_ROW_IDS, strict=False):
            hashes[f"{posting.report} {column.name}"].update(column.to_frame().write_csv().encode())
    return {name: each.hexdigest()[:_DIGEST_LENGTH] for name, each in hashes.items()}
