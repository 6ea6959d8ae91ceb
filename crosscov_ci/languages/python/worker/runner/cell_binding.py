"""Put together the binding for one cell."""

from __future__ import annotations

from ..binding.donor import Donor
from ..binding.missing_names import BindingLog
from ..binding.neighbours import Neighbours
from ..binding.resolver import Binding
from ..binding.target import Target
from ..bridge.stand_in_target import StandInTarget
from ..protocol import OpenSuite, RunCell


def bind(suite: OpenSuite, request: RunCell, log: BindingLog) -> tuple[Binding, Neighbours]:
    donor, bridge = Donor(suite["donor"]), request["bridge"]
    donor.add_modules(request["rest_of_package"])
    target = (
        StandInTarget(request["target"], bridge, donor, log)
        if bridge
        else Target(request["target"])
    )
    siblings = [suite["siblings"][name] for name in request["siblings"]]
    owners = {
        file: str(item["names"]["name"])
        for item in siblings
        for file in item["files"]
        if file not in request["target"]["files"]
    }
    binding = Binding(donor, target, log, owners)
    return binding, Neighbours(binding, siblings, request["target_imports"])
