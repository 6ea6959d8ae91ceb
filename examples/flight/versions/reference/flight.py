"""The specification's rules, one after another."""


def clear(plan):
    drone, on_board = plan["drone"], dict(enumerate(plan["parcels"]))
    problems, joules, is_windy = [], 0, False
    if drone["empty"] + sum(parcel["grams"] for parcel in plan["parcels"]) > drone["limit"]:
        problems.append("weight")
    for leg in plan["legs"]:
        weight = drone["empty"] + sum(parcel["grams"] for parcel in on_board.values())
        joules += (leg["metres"] * weight * (100 + leg["headwind"]) + 99_999) // 100_000
        if leg["climb"] > 0:
            joules += leg["climb"] * weight // 100
        is_fragile = any(parcel["is_fragile"] for parcel in on_board.values())
        if abs(leg["headwind"]) > (40 if is_fragile else 60):
            is_windy = True
        on_board.pop(leg["drop"], None)
    if is_windy:
        problems.append("wind")
    if 5 * (drone["battery"] - joules) < drone["battery"]:
        problems.append("battery")
    return {"joules": joules, "problems": problems}
