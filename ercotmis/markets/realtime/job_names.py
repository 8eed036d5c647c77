"""The names under which the two real-time jobs' turns are stored."""

SCED_JOB = "sced"
SETTLEMENT_JOB = "settlement"
