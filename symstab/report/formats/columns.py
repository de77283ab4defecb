"""Share the width of a page among the columns of a table."""

from collections.abc import Sequence


def share(natural: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """The width of each column of a table.

    Narrow columns keep their natural width; the wide ones split the rest, none going below its `least`.

    >>> [round(width) for width in share([5, 40, 60], [5, 8, 8], 45)]
    [5, 18, 22]
    """
    if sum(natural) <= room:
        return list(natural)
    if sum(least) >= room:
        return [room * width / sum(least) for width in least]

    def at(level: float) -> list[float]:
        return [max(low, min(width, level * width**0.5)) for width, low in zip(natural, least, strict=True)]

    low, high = 0.0, room
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(at(middle)) <= room else (low, middle)
    return at(low)
