"""Shadow amounts as one reader may have them. Every read by the market's own people is logged."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import polars as pl

from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.statements.viewpoint import DaySpan, Viewpoint, viewpoint_of
from ercotmis.people.participants.models import Participant, User
from ercotmis.settlement.shadow.days import (
    LEFT_OUT,
    ShadowDay,
    ShadowEffect,
    ShadowSummary,
    corrected_days,
    shadow_days,
    summaries_of,
)
from ercotmis.settlement.shadow.models import ShadowFile
from pricing.charges.money import NO_DOLLARS
from pricing.statements.lines import StatementKind

_SUBJECT = "shadow settlement"
STAND_INS = (
    "ERCOT posts no meter prices, so generation takes its node's RTSPP in place of RTRMPR. Load"
    " takes its zone's LZEW price, or the plain RTSPP where that has not been imported. A"
    " service's award for a whole interval takes the 15-minute MCPC in place of RTMCPCR."
)


@dataclass(frozen=True)
class CorrectionTotal:
    """What one of ERCOT's corrections did to a company, over all the days that it covered."""

    kind: StatementKind
    corrected_at: datetime
    days: list[ShadowEffect]

    @property
    def change(self) -> Decimal:
        return sum((effect.change for effect in self.days), NO_DOLLARS)


class ShadowViewpoint(Viewpoint):
    """Always one company's: shadow amounts are never added across companies."""

    @property
    def choices(self) -> dict[str, str]:
        if not self.user.sees_whole_market:
            return {}
        return {code: code for code in Participant.objects.values_list("code", flat=True)}

    def days(self, span: DaySpan | None = None) -> list[date]:
        """List the days that the company has uploaded anything for."""
        ends = (span.first, span.last) if span else ()
        return shadow_days(self.user, self.code or "", *ends)

    def summaries(self, span: DaySpan) -> list[ShadowSummary]:
        self.record_read(_SUBJECT, span)
        return summaries_of(self.code or "", self.days(span))

    def settled(self, day: date) -> ShadowDay:
        self.record_read(_SUBJECT, day)
        return ShadowDay(self.code or "", day)

    def corrections(self) -> list[CorrectionTotal]:
        """Give each correction that touched one of the company's points, newest first."""
        self.record_read(_SUBJECT, "corrections")
        effects = defaultdict(list)
        for summary in summaries_of(self.code or "", corrected_days(self.days())):
            for effect in summary.effects:
                effects[effect.corrected_at, effect.kind].append(effect)
        newest_first = sorted(effects, reverse=True)
        return [CorrectionTotal(kind, at, effects[at, kind]) for at, kind in newest_first]


def shadow_viewpoint(user: User, parameters: Mapping[str, str]) -> ShadowViewpoint:
    """Read `company`. For the market's own people it is by default the last to have uploaded."""
    last_to_upload = ShadowFile.objects.visible_to(user).values_list("owner", flat=True)
    return ShadowViewpoint(user, viewpoint_of(user, parameters).code or last_to_upload.first())


def lines_asked(settled: ShadowDay, parameters: Mapping[str, str]) -> pl.DataFrame:
    """Give a day's lines or, with `correction`, those that the correction of that time moved."""
    corrected_at = moment_in(parameters, "correction")
    if not corrected_at:
        return settled.lines
    named = [each for each in settled.corrections if each.corrected_at == corrected_at]
    if not named:
        raise BadParameter("correction", f"none at that time touched these points on {settled.day}")
    return pl.concat(map(settled.lines_changed_by, named))


def caveats(summaries: Iterable[ShadowSummary]) -> Iterator[str]:
    """Say what a download of some days leaves out, and what stands in."""
    yield "This is a shadow settlement, and not a statement."
    yield LEFT_OUT
    yield STAND_INS
    for summary in summaries:
        for gap in summary.gaps:
            yield f"{gap}. The lines that need it are left out."
        if summary.unmetered_points:
            points = ", ".join(summary.unmetered_points)
            yield f"On {summary.day}, there is no meter data at {points}."
