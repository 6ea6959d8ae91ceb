"""An object that flies the legs, and keeps running totals."""


class _Drone:
    def __init__(self, drone, parcels):
        self.parcels = parcels
        self.weight, self.fragile, self.joules, self.is_blown = drone["empty"], 0, 0, False
        for parcel in parcels:
            self.weight += parcel["grams"]
            self.fragile += parcel["is_fragile"]

    def fly(self, metres, climb, headwind, drop):
        self.joules -= -metres * self.weight * (100 + headwind) // 100_000
        self.joules += max(climb, 0) * self.weight // 100
        most = 40 if self.fragile else 60
        self.is_blown |= not -most <= headwind <= most
        if drop is not None:
            self.weight -= self.parcels[drop]["grams"]
            self.fragile -= self.parcels[drop]["is_fragile"]


def clear(plan):
    drone = _Drone(plan["drone"], plan["parcels"])
    problems = ["weight"] if drone.weight > plan["drone"]["limit"] else []
    for leg in plan["legs"]:
        drone.fly(**leg)
    if drone.is_blown:
        problems.append("wind")
    if 5 * drone.joules > 4 * plan["drone"]["battery"]:
        problems.append("battery")
    return {"joules": drone.joules, "problems": problems}
