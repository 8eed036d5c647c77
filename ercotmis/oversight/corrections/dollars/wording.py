"""A correction's dollars in the words of its Market Notice, which names no company."""

from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.oversight.corrections.dollars.figures import CorrectionEffect, StatementEffect
from ercotmis.settlement.statements.public_totals import OwnChange, public_totals

_BASIS = (
    "These changes sum to zero for each statement. They rest on the meter data and trades received"
    " so far, with estimates for any meter data that is missing."
)


def totals_in_words(effect: CorrectionEffect) -> list[str]:
    """Write a paragraph for each statement, with its change by charge type, 9.2.6 and 9.5.7."""
    paragraphs = [_paragraph(each) for each in effect.statements]
    if any(each.by_charge for each in effect.statements):
        paragraphs.append(_BASIS)
    return paragraphs


def _paragraph(statement: StatementEffect) -> str:
    heading = f"{statement.kind.label} statements for {days_in_words(statement.day)}"
    if statement.by_charge:
        lines = [f"{heading}, by charge type:", *public_totals(_changes(statement))]
    elif statement.left_out:
        lines = [f"{heading}: no amount that can be settled changes."]
    else:
        lines = [f"{heading}: no amount changes."]
    if statement.left_out:
        lines.append(f"This leaves out {statement.left_out_in_words}, which could not be settled.")
    return "\n".join(lines)


def _changes(statement: StatementEffect) -> list[OwnChange]:
    return [
        OwnChange(recipient.counter_party, charge, dollars)
        for recipient in statement.recipients
        for charge, dollars in recipient.by_charge.items()
    ]
