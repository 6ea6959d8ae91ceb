"""Random flight plans, and which plans the specification allows."""


def make(rng):
    def between(least, most):
        return least + int(rng.random() * (most - least + 1))

    parcels = [
        {"grams": between(50, 900), "is_fragile": rng.random() < 0.2} for _ in range(between(0, 4))
    ]
    drops = [*range(len(parcels)), None, None, None, None]
    rng.shuffle(drops)
    legs = [
        {
            "metres": between(200, 4000),
            "climb": between(-80, 120),
            "headwind": between(-65, 65),
            "drop": drop,
        }
        for drop in drops[: between(1, 4)]
    ]
    drone = {
        "empty": between(1500, 3000),
        "limit": between(3500, 6000),
        "battery": 5 * between(200, 12_000),
    }
    return {"call": "clear", "args": [{"drone": drone, "parcels": parcels, "legs": legs}]}


def valid(call, args):
    (plan,) = args
    parcels, legs = plan["parcels"], plan["legs"]
    drops = [leg["drop"] for leg in legs if leg["drop"] is not None]
    return (
        min(plan["drone"].values()) > 0
        and len(parcels) <= 4
        and all(parcel["grams"] > 0 for parcel in parcels)
        and len(legs) > 0
        and all(leg["metres"] > 0 and abs(leg["headwind"]) <= 90 for leg in legs)
        and len(set(drops)) == len(drops)
        and all(0 <= drop < len(parcels) for drop in drops)
    )
