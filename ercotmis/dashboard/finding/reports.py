"""Finding reports by their titles, and by whatever ERCOT calls them."""

from ercotmis.dashboard.finding.topics import place_of, topic_of
from ercotmis.dashboard.finding.words import Closeness, Matches, SearchWords, bare, closest_first
from ercotmis.ercot.importing.naming import type_id_in_name
from ercotmis.ercot.serving.names import names_of
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import reports_open_to

# ERCOT's titles where they are not ours, its abbreviations, and its yearly histories, whose rows
# are kept in the daily report.
_OTHER_NAMES = {
    "np6-905-cd": (
        "RTSPP",
        "SPP",
        "NP6-785-ER",
        "13061",
        "Historical RTM Load Zone and Hub Prices",
        "RTMLZHBSPP",
    ),
    "np4-190-cd": (
        "DASPP",
        "SPP",
        "NP4-180-ER",
        "13060",
        "Historical DAM Load Zone and Hub Prices",
        "DAMLZHBSPP",
    ),
    "np4-188-cd": ("MCPC", "NP4-181-ER", "DAMASMCPC"),
    "np6-345-cd": ("Native Load",),
    "np6-323-cd": ("Real-Time Price Adders by SCED Interval", "RTSCEDpriceAdderNP6323"),
    "np6-324-cd": ("RT15MPRICEADDERNP6324",),
    "np6-325-cd": ("RTD Indicative Price Adders", "RTDPriceAddersNP6325"),
    "np6-576-er": ("LOLP Distribution by Season and TOD Block",),
    "np4-160-sg": ("SP_List_and_EB_Mapping",),
    "np3-965-er": ("60-Day SCED Disclosure Reports",),
}
_SHORTEST_FILE_NAME = 10  # a stem shorter than this could turn up in any search


def find_reports(words: SearchWords, reader: Reader) -> Matches[Report]:
    """Give the reports that fit, from the areas that the reader may enter."""
    reports = sorted(reports_open_to(reader), key=place_of)
    return closest_first(reports, lambda report: _closeness(words, report))


def _closeness(words: SearchWords, report: Report) -> Closeness | None:
    ercots = names_of(report)
    file_stem = ercots.stem.partition("{")[0]
    other_names = _OTHER_NAMES.get(report.id, ())
    type_ids = [str(report.ercot_type_id)] if report.ercot_type_id else []
    codes = [report.id, file_stem, *type_ids, *other_names]
    if ercots.artifact != "rows":  # which is every report's that ERCOT has no route for
        codes.append(ercots.artifact)
    topic = topic_of(report)
    if _names_its_file(words, codes) or words.joined == bare(topic.title):
        return Closeness.IS_ITS_NAME

    columns = [column.csv_name for column in (*report.columns, *report.optional_columns)]
    padded_type_ids = [type_id.zfill(8) for type_id in type_ids]
    return words.closeness(
        names=[report.title, *codes, *padded_type_ids],
        facts=[topic.title, topic.other_words],
        details=[report.about, report.protocol_section, *columns],
    )


def _names_its_file(words: SearchWords, codes: list[str]) -> bool:
    """Whether the search is the name of one of ERCOT's files, which holds more than the codes."""
    if str(type_id_in_name(words.typed)) in codes:
        return True
    stems = [bare(code) for code in codes if " " not in code]
    return any(len(stem) >= _SHORTEST_FILE_NAME and stem in words.joined for stem in stems)
