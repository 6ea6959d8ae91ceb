"""A list for each quantity, with one item for each leg."""


def clear(plan):
    drone, parcels, legs = plan["drone"], plan["parcels"], plan["legs"]
    last_leg = [len(legs)] * len(parcels)
    for number, leg in enumerate(legs):
        if leg["drop"] is not None:
            last_leg[leg["drop"]] = number
    weights, wind_limits = [drone["empty"]] * len(legs), [60] * len(legs)
    for parcel, last in zip(parcels, last_leg, strict=True):
        for number in range(min(last + 1, len(legs))):
            weights[number] += parcel["grams"]
            if parcel["is_fragile"]:
                wind_limits[number] = 40
    joules = 0
    for leg, weight in zip(legs, weights, strict=True):
        whole, rest = divmod(leg["metres"] * weight * (100 + leg["headwind"]), 100_000)
        joules += whole + bool(rest) + max(0, leg["climb"] * weight // 100)
    checks = {
        "weight": weights[0] > drone["limit"],
        "wind": any(
            abs(leg["headwind"]) > most for leg, most in zip(legs, wind_limits, strict=True)
        ),
        "battery": (drone["battery"] - joules) * 5 < drone["battery"],
    }
    return {"joules": joules, "problems": [name for name, is_met in checks.items() if is_met]}
