"""Notice when a target may have, under another name, what a test finds missing."""

from crosscov_ci.model.matrix import Matrix
from crosscov_ci.model.names import class_key, to_group_name


def own_names(matrix: Matrix, target: str, lacks: str) -> list[str]:
    """The target's names that no sibling has, and that are in the place of the one it lacks."""

    def offers(name: str) -> list[str]:
        names = matrix.group.implementation(name).names
        return [to_group_name(item, names) for item in matrix.programs[name].offers or ()]

    elsewhere = {item for name in matrix.programs if name != target for item in offers(name)}
    owner, _, name = lacks.removeprefix("new ").rpartition(".")
    found = []
    for item in offers(target):
        its_owner, _, own = item.rpartition(".")
        is_in_place = not its_owner or class_key(its_owner) == class_key(owner)
        if (
            is_in_place
            and item not in elsewhere
            and own != name
            and own[:1].isupper() == name[:1].isupper()
        ):
            found.append(item)
    return found


def other_spelling(matrix: Matrix, target: str, lacks: str) -> str | None:
    """Such as `parseText` for `parse_text`, or `ParseException` for `ParseError`."""
    key = class_key(lacks.removeprefix("new ").rpartition(".")[2])
    names = own_names(matrix, target, lacks)
    return next((name for name in names if class_key(name.rpartition(".")[2]) == key), None)
