"""The fuels of the units at each Resource Node, as far as a reader may know them.

A registration is its QSE's own. Others learn a unit's fuel from the 60-day disclosure, or can
read it in the unit's name.
"""

import re
from collections.abc import Iterator

from ercotmis.dashboard.finding.recent import last_postings, names_in
from ercotmis.dashboard.moments import View
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.oversight.disclosures.reports import GENERATION, STORAGE
from ercotmis.people.participants.models import User
from pricing import ResourceKind

# A fuel's other words, by which a search also finds it.
_OTHER_WORDS = {
    ResourceKind.COMBINED_CYCLE: "natural gas",
    ResourceKind.GAS_STEAM: "natural",
    ResourceKind.GAS_TURBINE: "natural combustion simple cycle peaker",
    ResourceKind.COAL: "lignite",
    ResourceKind.STORAGE: "battery batteries",
    ResourceKind.SOLAR: "PV",
}
# ERCOT's Resource types. This site's own disclosure has the values of `ResourceKind`.
_DISCLOSED_AS = {
    ResourceKind.NUCLEAR: ("NUC",),
    ResourceKind.COAL: ("CLLIG",),
    ResourceKind.COMBINED_CYCLE: ("CCGT90", "CCLE90"),
    ResourceKind.GAS_STEAM: ("GSREH", "GSNONR", "GSSUP"),
    ResourceKind.GAS_TURBINE: ("SCGT90", "SCLE90"),
    ResourceKind.HYDRO: ("HYDRO",),
    ResourceKind.STORAGE: ("PWRSTR", "ESR"),
    ResourceKind.WIND: ("WIND",),
    ResourceKind.SOLAR: ("PVGR",),
}
_NAMED_WITH = {
    ResourceKind.NUCLEAR: ("NUC",),
    ResourceKind.COAL: ("COAL",),
    ResourceKind.COMBINED_CYCLE: ("CC",),
    ResourceKind.GAS_STEAM: ("ST",),
    ResourceKind.GAS_TURBINE: ("GT", "CT", "CTG"),
    ResourceKind.HYDRO: ("HYD", "HYDRO"),
    ResourceKind.STORAGE: ("BESS", "ESS", "BATT", "ESR"),
    ResourceKind.WIND: ("WIND", "WND"),
    ResourceKind.SOLAR: ("SOLAR", "SLR", "PV"),
}
_BY_TYPE = {code: kind for kind, codes in _DISCLOSED_AS.items() for code in (kind, *codes)}
_BY_ABBREVIATION = {code: kind for kind, codes in _NAMED_WITH.items() for code in codes}
_LAST_WORD = re.compile(r"([A-Z]+)[^A-Z]*$")


def known_fuels(view: View) -> dict[str, ResourceKind]:
    """Give the fuel of each Resource whose disclosure or registration the reader may see."""
    return dict(_disclosed(view)) | dict(_registered(view))


def fuel_in_name(name: str) -> ResourceKind | None:
    """Read the fuel with which a name ends, as in ROSCOE_WND2. ST_JOSEPH names a place."""
    last_word = _LAST_WORD.search(name.upper().removesuffix("_RN").removesuffix("_ALL"))
    return _BY_ABBREVIATION.get(last_word[1]) if last_word else None


def words_for(fuel: ResourceKind) -> str:
    """Give every word by which a fuel is found."""
    return f"{fuel} {_OTHER_WORDS.get(fuel, '')}"


def names_a_fuel(typed: str) -> bool:
    """Tell whether any word of a search is one by which a fuel is found."""
    fuel_words = " ".join(map(words_for, ResourceKind)).replace("_", " ").casefold().split()
    return not set(fuel_words).isdisjoint(typed.casefold().split())


def _disclosed(view: View) -> Iterator[tuple[str, ResourceKind]]:
    for report in (GENERATION, STORAGE):
        for posting_id in last_postings(view, report, None, days=1).values():
            for name, code in names_in(report, posting_id, "resourceName", "resourceType"):
                if code in _BY_TYPE:
                    yield name, _BY_TYPE[code]


def _registered(view: View) -> Iterator[tuple[str, ResourceKind]]:
    reader = view.reader
    if not isinstance(reader, User):
        return
    for name, registration in generators_at(view.now).items():
        if reader.sees_whole_market or registration.qse_id == reader.participant_id:
            yield name, ResourceKind(registration.kind)
