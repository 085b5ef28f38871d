"""The public instances, in series of rising size."""


def _named(pattern: str, *numbers: int) -> list[str]:
    return [pattern.format(number) for number in numbers]


SERIES = {
    "ER, p = 0.3": _named("ER_{}", *range(1, 11)),
    "ER, p = 0.5": _named("ER_{}", *range(11, 16)),
    "RER, p = 0.3": _named("RER_{}", 1, 3, 5, 7, 9),
    "RER, p = 0.5": _named("RER_{}", 11, 13, 15),
    "REL": _named("REL_{}", 1, 11, 21, 31, 41, 51),
    "MH, 2-D": _named("MH_{}", 1, 2, 3, 4, 6, 8, 9),
    "MH, 3-D": _named("MH_{}", 10, 11, 12, 14, 15, 16, 18, 20, 22, 24, 26, 27, 28, 29, 30, 31, 32, 33),
    "Points": _named("PointSet_{}_1", 10, 15, 20, 25, 30, 35, 40, 50, 60, 80, 100, 200),
}


def family_of(name: str) -> str:
    return {"MH": "MH", "PointSet": "Points"}.get(name.partition("_")[0], "ER, RER and REL")
