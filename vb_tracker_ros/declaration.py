"""Settings declared once: a dataclass field carries the default, unit, range and help.

ROS parameters, the checks on YAML files and the reference page all read these declarations.
"""

from __future__ import annotations

import dataclasses
import math
import numbers
from collections.abc import Iterator
from typing import Any


class SettingError(ValueError):
    """A setting was given a value that its declaration does not allow."""


@dataclasses.dataclass(frozen=True)
class Declaration:
    """What one setting may hold. Its type is that of its default."""

    default: Any
    help: str
    unit: str = ""
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    length: int | None = None  # of a list; None allows any
    item: type = str  # of a list whose default is empty
    live: bool = True  # may change while the node runs

    @property
    def kind(self) -> type:
        """The type of the value, or of each item of a list."""
        if isinstance(self.default, tuple):
            return type(self.default[0]) if self.default else self.item
        return type(self.default)

    def allowed(self) -> str:
        """Say in words which values pass."""
        if self.choices:
            each = "one of " + ", ".join(self.choices)
        else:
            names = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
            each = names[self.kind]
            if self.range:
                each += f" from {self.range[0]:g} to {self.range[1]:g} {self.unit}".rstrip()
        if isinstance(self.default, tuple):
            return f"a list{f' of {self.length}' if self.length else ''}, each {each}"
        return each

    def checked(self, name: str, value: Any) -> Any:
        """Return `value` in the declared type, or raise `SettingError` naming the setting."""
        if not isinstance(self.default, tuple):
            if self._accepts(value):
                return self.kind(value)
        elif (
            isinstance(value, (list, tuple))
            and self.length in (None, len(value))
            and all(map(self._accepts, value))
        ):
            return tuple(map(self.kind, value))
        raise SettingError(f"{name} must be {self.allowed()}, not {value!r:.80}")

    def _accepts(self, value: Any) -> bool:
        if self.kind in (bool, str):
            return isinstance(value, self.kind) and (not self.choices or value in self.choices)
        wanted = numbers.Integral if self.kind is int else numbers.Real
        low, high = self.range or (-math.inf, math.inf)
        is_number = isinstance(value, wanted) and not isinstance(value, bool)
        return is_number and bool(low <= value <= high)


def setting(default: Any, help: str, **details: Any) -> Any:
    """Declare a field of a `Checked` dataclass; `details` are the fields of `Declaration`."""
    return dataclasses.field(
        default=default, metadata={"declaration": Declaration(default, help, **details)}
    )


def declarations(group: Any, prefix: str = "") -> Iterator[tuple[str, Declaration]]:
    """Yield the settings of a `Checked` class by dotted name, nested groups included."""
    for field in dataclasses.fields(group):
        if "declaration" in field.metadata:
            yield prefix + field.name, field.metadata["declaration"]
        elif isinstance(field.default, Checked):
            yield from declarations(field.default, f"{prefix}{field.name}.")


def replaced(group: Any, values: dict[str, Any], prefix: str = "") -> Any:
    """Copy `group` with `values`, keyed as by `declarations`. Errors name `prefix` + key."""
    changes = {}
    for field in dataclasses.fields(group):
        name, old = field.name, getattr(group, field.name)
        if name in values and "declaration" in field.metadata:
            changes[name] = field.metadata["declaration"].checked(prefix + name, values[name])
        elif isinstance(old, Checked):
            inner = {k.partition(".")[2]: v for k, v in values.items() if k.startswith(name + ".")}
            changes[name] = replaced(old, inner, f"{prefix}{name}.")
    return dataclasses.replace(group, **changes)


@dataclasses.dataclass(frozen=True)
class Checked:
    """Base of a frozen dataclass of settings: no instance can hold a value out of range."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if "declaration" in field.metadata:
                value = field.metadata["declaration"].checked(field.name, getattr(self, field.name))
                object.__setattr__(self, field.name, value)
            elif not isinstance(getattr(self, field.name), group := type(field.default)):
                raise SettingError(f"{field.name} must be a {group.__name__}")
