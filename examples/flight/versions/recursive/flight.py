"""Each leg, and then the rest of the flight with what is still on board."""


def _fly(empty, on_board, legs):
    if not legs:
        return 0, False
    leg, weight, most = legs[0], empty, 60
    for _, parcel in on_board:
        weight += parcel["grams"]
        most = 40 if parcel["is_fragile"] else most
    joules, is_windy = _fly(empty, [item for item in on_board if item[0] != leg["drop"]], legs[1:])
    level = -(-leg["metres"] * weight * (100 + leg["headwind"]) // 100_000)
    upwards = leg["climb"] * weight // 100 if leg["climb"] > 0 else 0
    return joules + level + upwards, is_windy or abs(leg["headwind"]) > most


def clear(plan):
    drone, parcels = plan["drone"], plan["parcels"]
    joules, is_windy = _fly(drone["empty"], list(enumerate(parcels)), plan["legs"])
    is_heavy = sum(parcel["grams"] for parcel in parcels) > drone["limit"] - drone["empty"]
    is_flat = joules > drone["battery"] * 4 // 5
    return {
        "joules": joules,
        "problems": ["weight"] * is_heavy + ["wind"] * is_windy + ["battery"] * is_flat,
    }
