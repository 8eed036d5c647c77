"""Holding back a statement that cannot be worked out, so that it stops no other day's."""

import logging
from collections.abc import Callable
from datetime import date, datetime
from typing import NamedTuple, TypeVar

from django.db import Error as DatabaseError
from django.urls import reverse

from ercotmis.mis.notices.mail import queue_mail
from ercotmis.mis.postings.payloads import CorruptPosting
from ercotmis.people.participants.models import STAFF_ROLES
from ercotmis.settlement.statements.models import RunName, Withholding
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import StatementKind

_Drafted = TypeVar("_Drafted")

logger = logging.getLogger(__name__)


class FailedRun(NamedTuple):
    """A run that could not be drafted, and why."""

    day: date
    kind: StatementKind
    run: RunName
    problem: str

    def withhold(self, now: datetime) -> None:
        """Record it, in the caller's transaction. Staff are told once for each statement."""
        of_day = Withholding.objects.filter(day=self.day, kind=self.kind)
        if of_day.filter(run=self.run).update(problem=self.problem, tried_at=now):
            return
        of_day.delete()
        withheld = Withholding.objects.create(**self._asdict(), since=now, tried_at=now)
        body = (
            f"The {withheld} was not posted, to anyone. The page below has the cause.\n\n"
            "It is tried again every hour. Other days' statements carry on."
        )
        page = reverse("resettlements")
        queue_mail(f"The {withheld} is withheld", body, now, STAFF_ROLES, page=page)


def attempt(
    day: date, kind: StatementKind, run: RunName, drafting: Callable[[], _Drafted]
) -> _Drafted | FailedRun:
    """Draft a run, or say why not. Only the database's trouble, which is every day's, is raised."""
    try:
        return drafting()
    except DatabaseError:
        raise
    except (OutOfBalance, CorruptPosting) as error:
        problem = f"{error}."
    except Exception as error:
        problem = f"Settling it raised {type(error).__name__}. The worker's log has the cause."
        logger.exception("The %s %s run of %s failed", kind, run, day)
    logger.error("The %s %s run of %s is withheld. %s", kind, run, day, problem)
    return FailedRun(day, kind, run, problem)
