"""What a condition can do as a variable goes to a later state, as bits."""

from typing import Final

RISES: Final = 1
FALLS: Final = 2
EITHER: Final = RISES | FALLS  # it is not monotone


def opposite(direction: int) -> int:
    return direction if direction in (0, EITHER) else direction ^ EITHER
