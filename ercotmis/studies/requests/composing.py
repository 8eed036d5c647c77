"""Making one question from a span, change files, and whatever else was asked for."""

from collections.abc import Sequence
from datetime import datetime

from ercotmis.studies.changes.kinds import Change, SetRule
from ercotmis.studies.changes.reading import ChangeFile
from ercotmis.studies.question import StudyMode, StudyQuestion


def question_from(
    start: datetime,
    end: datetime,
    files: Sequence[ChangeFile],
    more_changes: Sequence[Change],
    mode: StudyMode | None,
    clears_dam: bool | None,
) -> StudyQuestion:
    """Start from the files. A rule that is set again outranks them, as does any choice made."""
    if mode is None:
        is_chained = any(file.mode is StudyMode.CHAINED for file in files)
        mode = StudyMode.CHAINED if is_chained else StudyMode.TELEMETRY
    if clears_dam is None:
        clears_dam = any(file.dam for file in files)
    set_again = {change.name for change in more_changes if isinstance(change, SetRule)}
    kept = [
        change
        for file in files
        for change in file.changes
        if not (isinstance(change, SetRule) and change.name in set_again)
    ]
    changes = (*kept, *more_changes)
    return StudyQuestion(start=start, end=end, changes=changes, mode=mode, clears_dam=clears_dam)
