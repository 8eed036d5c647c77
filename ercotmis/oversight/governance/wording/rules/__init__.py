"""Every rule's description, by topic. A test fails if a field of `Rules` has none."""

import re

from ercotmis.oversight.governance.wording.rules import (
    adders,
    co_optimization,
    day_ahead,
    real_time,
    settlement,
    statements,
)

RULE_TOPICS = (
    real_time.TOPICS
    | adders.TOPICS
    | co_optimization.TOPICS
    | day_ahead.TOPICS
    | settlement.TOPICS
    | statements.TOPICS
)
DESCRIPTIONS = {rule.name: rule for rules in RULE_TOPICS.values() for rule in rules}


def with_titles(text: str) -> str:
    """Call each rule that a message names by its title. REST clients know it by that name."""

    def title(word: re.Match[str]) -> str:
        return f"“{DESCRIPTIONS[word[0]].title}”" if word[0] in DESCRIPTIONS else word[0]

    return re.sub(r"\w+", title, text)
