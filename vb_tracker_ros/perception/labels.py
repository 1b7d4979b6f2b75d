"""Which of a model's or a data set's named classes are people, or their faces."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from vb_tracker_ros.errors import UserError

_NAMES = {
    "body": {"person", "persons", "people", "pedestrian", "pedestrians", "human", "humans", "body"}
    | {"man", "woman", "boy", "girl", "child", "adult"},
    "face": {"face", "faces", "human face"},
}


def plain(name: str) -> str:
    """A class's name, whatever its case and separators."""
    return " ".join(name.lower().replace("_", " ").replace("-", " ").split())


def classes_of(
    part: str, names: Mapping[int, str], source: object, warn: Callable[[str], object]
) -> list[int]:
    """The numbers of the classes that are this part. A lone class of any other name will do."""
    if found := [number for number, name in names.items() if plain(name) in _NAMES[part]]:
        return found
    listed, wanted = ", ".join(names.values()), "person" if part == "body" else part
    if len(names) != 1 or any(plain(listed) in known for known in _NAMES.values()):
        raise UserError(f"{source} has no class named {wanted}, only {listed:.200}")
    warn(f"the only class of {source}, {listed:.60}, is taken to mean {wanted}")
    return list(names)
