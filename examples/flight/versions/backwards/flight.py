"""From the landing to the take-off, picking each parcel up again."""


def clear(plan):
    drone, parcels, legs = plan["drone"], plan["parcels"], plan["legs"]
    dropped = {leg["drop"] for leg in legs}
    load = [parcel for index, parcel in enumerate(parcels) if index not in dropped]
    weight = drone["empty"] + sum(parcel["grams"] for parcel in load)
    is_fragile = any(parcel["is_fragile"] for parcel in load)
    left, worst_gust = drone["battery"], 0
    for leg in reversed(legs):
        if leg["drop"] is not None:
            weight += parcels[leg["drop"]]["grams"]
            is_fragile = is_fragile or parcels[leg["drop"]]["is_fragile"]
        left -= (leg["metres"] * weight * (100 + leg["headwind"]) - 1) // 100_000 + 1
        if leg["climb"] > 0:
            left -= leg["climb"] * weight // 100
        worst_gust = max(worst_gust, abs(leg["headwind"]) + 20 * is_fragile)
    problems = []
    if weight > drone["limit"]:
        problems.append("weight")
    if worst_gust > 60:
        problems.append("wind")
    if left * 5 <= drone["battery"]:
        problems.append("battery")
    return {"joules": drone["battery"] - left, "problems": problems}
