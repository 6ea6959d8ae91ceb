"""Typed records, and a table of rules over the stages of a flight."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass
class Drone:
    empty: int
    limit: int
    battery: int


class Stage(NamedTuple):
    weight: int
    gust: int
    is_fragile: bool
    joules: int


_RULES = {
    "weight": lambda drone, stages, joules: stages[0].weight > drone.limit,
    "wind": lambda drone, stages, joules: any(
        stage.gust > 60 or (stage.is_fragile and stage.gust > 40) for stage in stages
    ),
    "battery": lambda drone, stages, joules: 4 * drone.battery < 5 * joules,
}


def _stages(drone, parcels, legs):
    grams = [parcel["grams"] for parcel in parcels]
    fragile = {index for index, parcel in enumerate(parcels) if parcel["is_fragile"]}
    for leg in legs:
        weight = drone.empty + sum(grams)
        joules = (leg["metres"] * weight * (100 + leg["headwind"]) + 99_999) // 100_000
        joules += max(leg["climb"], 0) * weight // 100
        yield Stage(weight, abs(leg["headwind"]), bool(fragile), joules)
        if leg["drop"] is not None:
            grams[leg["drop"]] = 0
            fragile.discard(leg["drop"])


def clear(plan):
    drone = Drone(**plan["drone"])
    stages = list(_stages(drone, plan["parcels"], plan["legs"]))
    joules = sum(stage.joules for stage in stages)
    return {
        "joules": joules,
        "problems": [name for name, rule in _RULES.items() if rule(drone, stages, joules)],
    }
