"""Finding rules by title, meaning or Protocol section."""

from ercotmis.dashboard.finding.words import Closeness, Matches, SearchWords, closest_first
from ercotmis.oversight.governance.wording.description import RuleDescription
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS, RULE_TOPICS


def find_rules(words: SearchWords) -> Matches[RuleDescription]:
    """Give the rules that fit. A REST client's name for one finds it too."""
    topic_of = {rule.name: topic for topic, rules in RULE_TOPICS.items() for rule in rules}

    def closeness(rule: RuleDescription) -> Closeness | None:
        facts = [topic_of[rule.name], rule.section]
        return words.closeness([rule.title, rule.name], facts, [rule.meaning])

    return closest_first(DESCRIPTIONS.values(), closeness)
