"""The monthly summary of security violations and binding constraints, 6.5.7.3(10)(c)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import polars as pl
from dateutil.relativedelta import relativedelta
from django.db.models import Q
from django.urls import reverse

from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.models import CompetitivenessOverride, LoadOverride
from ercotmis.markets.inputs.registrations import models_on
from ercotmis.markets.realtime.models import Measure, MeasureKind, ScedRun
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.means import rounded_mean
from ercotmis.mis.postings.publish import by_column, posting, table
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.disclosures.models import ConstraintComment, Release, unreleased
from ercotmis.oversight.disclosures.reports import CONSTRAINTS, OVERRIDES
from ercotmis.oversight.disclosures.sources import Sources
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Role, User
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import day_start, operating_day

_MONTH = relativedelta(months=1)
_HISTORY = Sources([public.SYSTEM_LAMBDA, public.SHADOW_PRICES])
_RELAXED = {
    MeasureKind.RELAX_CONSTRAINTS.value: "Left out of SCED",
    MeasureKind.RELAX_LIMITS.value: "Ancillary Service Schedules reduced to zero",
}


@exclusive()
def comment_on(
    actor: User, now: datetime, *, constraint_name: str, comment: str, day: date | None = None
) -> ConstraintComment:
    """Store a comment on a constraint of that day's network."""
    day = day or operating_day(now)
    if day > operating_day(now):
        raise BadField("day", "It is in the future.")
    constraint_name = _constraint_on(day, constraint_name)
    made = ConstraintComment.objects.create(
        constraint_name=constraint_name, day=day, comment=comment, made_at=now, made_by=actor
    )
    record_step(actor, now, "commented on a constraint", constraint_name, comment)
    return made


def _constraint_on(day: date, typed: str) -> str:
    elements = {name for each in models_on(day) for name in each.network.elements_named()}
    name = known_as(typed, elements)
    if not name:
        problem = f"{typed} is not a branch or generic constraint on {days_in_words(day)}."
        raise BadField("constraint_name", problem + did_you_mean(typed, elements))
    return name


def prepare_summary(due: datetime) -> Commit:
    """Post each past month whose summary is missing or out of date, and tell the monitor."""
    editions = _editions(before=operating_day(due).replace(day=1))
    months = unreleased(CONSTRAINTS.id, editions)
    summaries = [
        {
            CONSTRAINTS: _constraints(month),
            OVERRIDES: table(OVERRIDES, day_start(month), by_column(_overrides(month))),
        }
        for month in months
    ]
    posts = list(map(posting, summaries))

    def commit(now: datetime) -> None:
        for month, tables, post in zip(months, summaries, posts, strict=True):
            post(now)
            Release.objects.create(report=CONSTRAINTS.id, first_day=month, edition=editions[month])
            listed = "\n".join(
                f"{report.title} ({report.id}): {rows.height:,} rows"
                for report, rows in tables.items()
            )
            subject = f"Summary of security violations and binding constraints, {month:%B %Y}"
            body = f"It is in the Secure area.\n\n{listed}"
            page = f"{reverse('report', args=[CONSTRAINTS.id])}?from={month}&to={month}"
            queue_mail(subject, body, now, [Role.MONITOR], page=page)

    return commit


def _editions(before: date) -> dict[date, str]:
    """Name each month's edition after its last posting and its number of comments."""
    latest: defaultdict[date, int] = defaultdict(int)
    for day, sequence in _HISTORY.last_sequences().items():
        if day < before:
            latest[day.replace(day=1)] = max(latest[day.replace(day=1)], sequence)
    return {month: f"{sequence}.{len(_comments(month))}" for month, sequence in latest.items()}


def _comments(month: date) -> list[ConstraintComment]:
    return list(ConstraintComment.objects.filter(day__gte=month, day__lt=month + _MONTH).reverse())


def _constraints(month: date) -> pl.DataFrame:
    """Held rows repeat an earlier run's, and are no result of step 2."""
    rows = posted_rows(public.SHADOW_PRICES, day_start(month), day_start(month + _MONTH))
    comments: defaultdict[str, str] = defaultdict(str)
    for each in _comments(month):
        comments[each.constraint_name] += f"{each.day}: {each.comment} "
    price = pl.col("shadowPrice")
    violated_mw = pl.col("violatedMW")
    bound = (
        rows.filter(~pl.col(HELD), price > 0)
        .group_by(CONSTRAINTS.key)
        .agg(
            pl.col("fromStation", "toStation", "fromStationkV").last(),
            runsBinding=pl.len(),
            runsViolated=(violated_mw > 0).sum(),
            maxViolatedMW=violated_mw.max().clip(0),
            maxShadowPrice=price.max(),
            meanShadowPrice=rounded_mean(price, 4),
            firstRun=pl.col(TIME).min(),
            lastRun=pl.col(TIME).max(),
        )
    )
    # Rows of zero: for what an earlier edition listed, and for a comment on what never bound.
    commented = sorted(comments.keys() - set(bound["constraintName"]))
    others = pl.concat(
        [
            posted_rows(CONSTRAINTS, day_start(month)).select(CONSTRAINTS.key),
            pl.DataFrame(
                [commented, [""] * len(commented)],
                dict.fromkeys(CONSTRAINTS.key, pl.String),
                orient="col",
            ),
        ]
    )
    return (
        pl.concat([bound, others.unique().join(bound, CONSTRAINTS.key, "anti")], how="diagonal")
        .with_columns(
            utc(day_start(month)).alias(TIME),
            pl.col("runsBinding", "runsViolated").fill_null(0),
            comments=pl.col("constraintName")
            .replace_strict(comments, default="")
            .str.strip_chars(),
        )
        .cast(pl.Schema(CONSTRAINTS.schema))
    )


def _overrides(month: date) -> Iterator[dict[str, Any]]:
    during = Q(starts_at__lt=day_start(month + _MONTH)) & (
        Q(ends_at=None) | Q(ends_at__gt=day_start(month))
    )

    def row(of: Any, kind: str, name: str, impact: str) -> dict[str, Any]:
        times = {"startTime": of.starts_at, "endTime": of.ends_at}
        return times | {
            "name": name,
            "override": f"{kind} {of.pk}",
            "impact": impact,
            "reason": of.reason,
        }

    for each in CompetitivenessOverride.objects.filter(during):
        impact = f"Designated {'' if each.competitive else 'non-'}competitive: {each}"
        yield row(each, "Competitiveness", each.constraint_name, impact)
    for load in LoadOverride.objects.filter(during):
        yield row(load, "Load Resource parameters", load.resource_id, load.in_words)
    for measure in Measure.objects.filter(during):
        for name, impact in _impacts(measure):
            yield row(measure, measure.get_kind_display(), name, impact)


def _impacts(measure: Measure) -> Iterator[tuple[str, str]]:
    """Only the change is given: a Base Point itself is still protected."""
    if measure.kind in _RELAXED:
        yield from ((name, _RELAXED[measure.kind]) for name in measure.names)
        return
    earlier = ScedRun.objects.current().filter(timestamp__lte=measure.starts_at)
    solved = earlier.exclude(outcome=RunOutcome.FAILED).last()
    rows = posted_rows(certified.BASE_POINTS, solved.timestamp if solved else measure.starts_at)
    before_mw = dict(rows["resourceName", "basePoint"].iter_rows())
    for instruction in measure.instructions.all():
        for name, mw in instruction.base_points_mw.items():
            if name in before_mw:
                yield name, f"{mw - float(before_mw[name]):+,.1f} MW from its last SCED Base Point"
            else:
                yield name, "Instructed, with no SCED Base Point before"
