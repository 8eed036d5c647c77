"""The words in which a dispute's type, status and outcome are stored."""

from django.db import models


class DisputeType(models.TextChoices):
    """What the filer believes is wrong."""

    METER_DATA = "meter_data", "Meter data"
    LOAD = "load", "Load"
    QUANTITY = "quantity", "An award, a trade or another quantity"
    PRICE = "price", "A price"
    CALCULATION = "calculation", "The calculation"
    OPERATING_DECISION = "operating_decision", "An operating decision that broke the Protocols"
    RELEASED_DATA = "released_data", "Something shown by data that is no longer confidential"


class DisputeStatus(models.TextChoices):
    """The statuses of 9.14.4.1."""

    NOT_STARTED = "not_started", "Not Started"
    OPEN = "open", "Open"
    REJECTED = "rejected", "Rejected"
    WITHDRAWN = "withdrawn", "Withdrawn"
    ADR = "adr", "ADR"
    CLOSED = "closed", "Closed"


class DisputeOutcome(models.TextChoices):
    """The outcomes of 9.14.4.2."""

    DENIED = "denied", "Denied"
    GRANTED = "granted", "Granted"
    WITH_EXCEPTIONS = "granted_with_exceptions", "Granted with Exceptions"


class Awaiting(models.TextChoices):
    """What must happen next. A status alone does not say: an Open dispute may await most things."""

    DECISION = "decision", "A decision by staff"
    DATA = "data", "Data from the filer"
    COMPLETION = "completion", "Completion by the filer"
    APPROVAL = "approval", "A second person's approval"
    REPLY_TO_EXCEPTIONS = "reply_to_exceptions", "The filer's reply to the exceptions"
    REPLY_TO_DENIAL = "reply_to_denial", "The filer's reply to the denial"
    STATEMENT = "statement", "The statement that carries the grant"
    NOTHING = "nothing", "Nothing"


STAFFS_TURN = (Awaiting.DECISION, Awaiting.APPROVAL)


class Remedy(models.TextChoices):
    """How a grant puts things right. None of them sets an amount."""

    METER_DATA = "meter_data", "Corrected meter data"
    LOAD = "load", "Corrected load"
    OTHER_INPUT = "other_input", "A correction already made"
    PRICE_CASE = "price_case", "A price case"
