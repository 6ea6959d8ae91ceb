"""Minimum set cover: the fewest bit masks whose union equals the union of them all."""

from collections.abc import Mapping
from typing import TypeVar

from crosscov_ci.model.goals import union

K = TypeVar("K")

_MOST_STEPS = 20_000


def smallest_cover(candidates: Mapping[K, int]) -> list[K]:
    """Exact, unless the search runs out of steps; then it is no worse than greedy.

    Ties go to the earlier candidate, so the answer is the same in every run.
    """
    first = {mask: key for key, mask in reversed(list(candidates.items())) if mask}
    masks = list(dict.fromkeys(mask for mask in candidates.values() if mask))
    best = _greedy(masks)
    steps = _MOST_STEPS

    def search(left: int, chosen: list[int]) -> None:
        nonlocal best, steps
        if not left:
            best = chosen
            return
        steps -= len(masks)
        if steps > 0 and len(chosen) + 1 < len(best):
            lowest_bit = left & -left
            options = [mask for mask in masks if mask & lowest_bit]
            for mask in sorted(options, key=lambda mask: -(mask & left).bit_count()):
                if len(chosen) + 1 < len(best):
                    search(left & ~mask, [*chosen, mask])

    search(union(masks), [])
    best.sort(key=lambda mask: (-mask.bit_count(), masks.index(mask)))
    return [first[mask] for mask in best]


def _greedy(masks: list[int]) -> list[int]:
    chosen: list[int] = []
    wanted = left = union(masks)
    while left:
        masks = [mask for mask in masks if mask & left]
        chosen.append(max(masks, key=lambda mask: (mask & left).bit_count()))
        left &= ~chosen[-1]
    for mask in list(chosen):
        if union(other for other in chosen if other != mask) == wanted:
            chosen.remove(mask)
    return chosen
