"""The pages of a shadow settlement: a month with the uploads, a day, its lines, and corrections."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import moment_in
from ercotmis.dashboard.moments import View, given
from ercotmis.dashboard.statements.day_lines import DayLines, download_links, key_parameters
from ercotmis.dashboard.statements.line_list import line_list
from ercotmis.dashboard.statements.month_grid import day_picker, month_grid
from ercotmis.dashboard.statements.selection import charge_asked
from ercotmis.dashboard.statements.shadow.reading import (
    STAND_INS,
    ShadowViewpoint,
    lines_asked,
    shadow_viewpoint,
)
from ercotmis.dashboard.statements.totals import breakdowns, grand_total, month_breakdowns
from ercotmis.dashboard.statements.viewpoint import DaySpan, day_asked, month_around, month_asked
from ercotmis.dashboard.statements.workings import key_asked, workings_of
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from ercotmis.settlement.shadow.actions import TAKE_BACK, UPLOADS
from ercotmis.settlement.shadow.days import LEFT_OUT, ShadowDay
from ercotmis.settlement.shadow.kinds import SHADOW_KINDS
from ercotmis.settlement.shadow.models import ShadowFile
from ercotmis.settlement.shadow.prices import PRICE_REPORTS
from ercotmis.settlement.shadow.starters import starter_of
from pricing.charges.money import NO_DOLLARS
from pricing.rules.market_time import in_words, operating_day
from pricing.statements.lines import StatementKind

_FILES_PER_PAGE = 25
_CORRECTIONS_PER_PAGE = 25
_LIMITS = {"left_out": LEFT_OUT, "stand_ins": STAND_INS}


@page_for()
@showing_bad_choices
def shadow_month(request: HttpRequest, user: User) -> HttpResponse:
    """Show a month of shadow amounts, and take a trader's files."""
    asked = given(request)
    viewpoint = shadow_viewpoint(user, asked)
    usual_day = _usual_day(viewpoint)
    month = month_asked(asked) or month_around(usual_day)
    days = viewpoint.summaries(month)
    files = ShadowFile.objects.visible_to(user).filter(owner=viewpoint.code)
    files = files.select_related("uploaded_by", "taken_back_by")
    download = partial(viewpoint.address, "api-shadow-lines", **month.parameters)
    effects = [effect for summary in days for effect in summary.effects]
    context = {
        **month_grid(month, {each.day: each for each in days}, operating_day(market_now())),
        **_LIMITS,
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "day": min(max(usual_day, month.first), month.last),  # of the starter files
        "days": days,
        "total": sum((each.total for each in days), NO_DOLLARS),
        "days_with_gaps": sum(1 for each in days if each.gaps),
        "corrected_by": sum((each.change for each in effects), NO_DOLLARS) if effects else None,
        **month_breakdowns(
            {each.day: each.by_charge for each in days},
            charge_asked(asked),
            partial(viewpoint.address, "shadow", month=f"{month.first:%Y-%m}"),
            partial(viewpoint.address, "shadow-lines"),
        ),
        "downloads": download_links(download) if days else {},
        "has_prices": any(map(View(user).latest, PRICE_REPORTS.values())),
        "page": Paginator(files, _FILES_PER_PAGE).get_page(asked.get("page")),
    }
    return page_with(request, "shadow/month.html", [*UPLOADS.values(), TAKE_BACK], context)


@page_for()
@showing_bad_choices
def shadow_day(request: HttpRequest, user: User) -> HttpResponse:
    """Show a day's shadow amounts, its gaps, and what each correction did to it."""
    asked = given(request)
    viewpoint = shadow_viewpoint(user, asked)
    settled = viewpoint.settled(_day_of(viewpoint, asked))
    lines = _day_lines(viewpoint, settled, {})
    dam_lines = lines.rows.filter(statement=StatementKind.DAM.value)
    real_time_lines = lines.rows.filter(statement=StatementKind.REAL_TIME.value)
    context = {
        **day_picker(settled.day),
        **breakdowns(lines),
        **_LIMITS,
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "summary": None if settled.is_empty else settled.summary(),
        "by_kind": [
            grand_total(dam_lines, "DAM", lines.list_address(kind=StatementKind.DAM)),
            grand_total(
                real_time_lines, "Real-Time", lines.list_address(kind=StatementKind.REAL_TIME)
            ),
        ],
        "downloads": {} if settled.is_empty else download_links(lines.download_address),
    }
    return render(request, "shadow/day.html", context)


@page_for()
@showing_bad_choices
def shadow_lines(request: HttpRequest, user: User) -> HttpResponse:
    """List a day's shadow lines, or those that one correction moved."""
    asked = given(request)
    viewpoint = shadow_viewpoint(user, asked)
    settled = viewpoint.settled(_day_of(viewpoint, asked))
    return line_list(request, _day_lines(viewpoint, settled, asked))


@page_for()
@showing_bad_choices
def shadow_line(request: HttpRequest, user: User) -> HttpResponse:
    """Show how a shadow line is worked out, and what each correction did to it."""
    asked = given(request)
    viewpoint = shadow_viewpoint(user, asked)
    key = key_asked(asked)
    settled = viewpoint.settled(operating_day(key.time))
    line = key.among(settled.lines)
    if not line:
        raise Http404
    context = {
        **workings_of(line),
        **_LIMITS,
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "day": settled.day,
        "siblings": viewpoint.address("shadow-lines", day=settled.day, charge=key.charge),
        "moves": [
            {"correction": correction, "line": moved}
            for correction in settled.corrections
            if (moved := key.among(settled.lines_changed_by(correction)))
        ],
    }
    return render(request, "shadow/line.html", context)


@page_for()
@showing_bad_choices
def shadow_corrections(request: HttpRequest, user: User) -> HttpResponse:
    """Show what each of ERCOT's corrections did to a company."""
    asked = given(request)
    viewpoint = shadow_viewpoint(user, asked)
    corrections = viewpoint.corrections()
    context = {
        **_LIMITS,
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "change": sum((each.change for each in corrections), NO_DOLLARS),
        "page": Paginator(corrections, _CORRECTIONS_PER_PAGE).get_page(asked.get("page")),
    }
    return render(request, "shadow/corrections.html", context)


@page_for()
@showing_bad_choices
def shadow_starter(request: HttpRequest, user: User, slug: str) -> HttpResponse:
    """Give a file to fill in for one day."""
    day = _day_of(shadow_viewpoint(user, {}), given(request))
    return starter_of(SHADOW_KINDS[slug], day)


def shadow_headline(user: User, chosen: date | None) -> dict[str, Any]:
    """Give a company's own page, on a site with no market, a day's total and its corrections."""
    viewpoint = shadow_viewpoint(user, {})
    day = chosen or _usual_day(viewpoint)
    corrections = viewpoint.corrections()
    return {
        **day_picker(day),
        "viewpoint": viewpoint,
        "summary": next(iter(viewpoint.summaries(DaySpan(day, day))), None),
        "corrections": corrections,
        "change": sum((each.change for each in corrections), NO_DOLLARS),
    }


def _usual_day(viewpoint: ShadowViewpoint) -> date:
    """The last day of the latest file that stands, or else the last that has prices."""
    files = ShadowFile.objects.visible_to(viewpoint.user).filter(owner=viewpoint.code).standing()
    last_day = files.values_list("last_day", flat=True).first()
    return last_day or View(viewpoint.user).usual_day(*reversed(PRICE_REPORTS.values()))


def _day_of(viewpoint: ShadowViewpoint, asked: Mapping[str, str]) -> date:
    return day_asked(asked, "day") or _usual_day(viewpoint)


def _day_lines(
    viewpoint: ShadowViewpoint, settled: ShadowDay, asked: Mapping[str, str]
) -> DayLines:
    day = settled.day
    corrected_at = moment_in(asked, "correction")
    address = partial(viewpoint.address, correction=corrected_at)
    note = ""
    if corrected_at:
        note = f"The lines that the correction of {in_words(corrected_at)} moved, as it left them."
    return DayLines(
        title="Shadow settlement of the day",
        note=note,
        day=day,
        viewpoint=viewpoint,
        rows=lines_asked(settled, asked),
        page=viewpoint.address("shadow-day", day=day),
        list_address=partial(address, "shadow-lines", day=day),
        download_address=partial(address, "api-shadow-lines", **DaySpan(day, day).parameters),
        line_address=lambda line: viewpoint.address("shadow-line", **key_parameters(line)),
        estimated_label="at a stand-in price",
    )
