"""The settings of a search, which the four EDS experiments share."""

from ritornello.pipeline.schema import Rule, integer, list_of, number, optional


def _is_pattern(value: object) -> bool:
    from ritornello.eds.settings import Settings

    return isinstance(value, str) and bool(Settings(patterns=(value,)))


SEARCH = {
    "patterns": list_of(Rule("a pattern", _is_pattern)),
    "population": integer(1),
    "generations": integer(1),
    "patience": optional(integer(1)),
    "threshold": optional(number(1e-6)),
    "budget": optional(number(1)),
    "max_size": integer(1, 40),
    "max_cost": number(1),
}
