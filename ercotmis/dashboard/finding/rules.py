"""Finding rules by title, meaning or Protocol section."""

from ercotmis.dashboard.finding.words import SearchWords
from ercotmis.oversight.governance.wording.description import RuleDescription
from ercotmis.oversight.governance.wording.rules import RULE_TOPICS


def find_rules(words: SearchWords) -> list[RuleDescription]:
    """Give the rules that fit, the closest first, and otherwise in the rulebook's order."""
    found = []
    for topic, rules in RULE_TOPICS.items():
        for rule in rules:
            closeness = words.closeness(
                [rule.title, rule.name], [topic, rule.section], [rule.meaning]
            )
            if closeness is not None:
                found.append((closeness, rule))
    return [rule for _, rule in sorted(found, key=lambda each: each[0])]
