"""The settings as ROS parameters: declared with help and range, checked first, applied second."""

from __future__ import annotations

import array
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from vb_tracker_ros.declaration import Declaration, SettingError
from vb_tracker_ros.pipeline.config import Config, check_name


def descriptor(declaration: Declaration) -> ParameterDescriptor:
    """Describe a setting to ROS. Its type is left open, so that 1 may stand for 1.0."""
    described = ParameterDescriptor(
        description=declaration.help,
        additional_constraints=declaration.allowed(),
        dynamic_typing=True,
    )
    if declaration.range and not isinstance(declaration.default, tuple):
        low, high = map(declaration.kind, declaration.range)
        if declaration.kind is int:
            described.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            described.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return described


def overrides(node: Node) -> dict[str, Parameter]:
    """The parameters given at start. The public way to list them needs a second node."""
    if isinstance(given := getattr(node, "_parameter_overrides", None), dict):
        return given
    twin = Node(node.get_name(), automatically_declare_parameters_from_overrides=True)
    given = twin.get_parameters_by_prefix("")
    twin.destroy_node()
    return given


class Parameters:
    """Keeps `config` equal to a node's parameters. A bad value at start raises `SettingError`."""

    def __init__(self, node: Node) -> None:
        self.apply: Callable[[Config], None] | None = None
        """Set while the node is configured: only the live settings may then change."""
        self._node = node
        self._values: dict[str, Any] = {}
        self._declaring = False
        for name, parameter in overrides(node).items():
            try:
                check_name(name)
            except SettingError as error:  # a file for /** may hold other nodes' parameters
                node.get_logger().warning(f"A parameter is ignored: {error}")
            else:
                self._values[name] = _plain(parameter.value)
        self.config = Config.from_parameters(self._values)
        self._declare()
        node.add_on_set_parameters_callback(self._on_set)

    def _declare(self) -> None:
        self._declaring = True
        for name, (declaration, value) in self.config.parameters().items():
            if not self._node.has_parameter(name):
                if isinstance(value, tuple):
                    value = list(value) or [""]  # an empty list has no type in ROS
                self._node.declare_parameter(
                    name, value, descriptor(declaration), ignore_override=True
                )
        self._declaring = False

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        if self._declaring:
            return SetParametersResult(successful=True)
        changes = {parameter.name: _plain(parameter.value) for parameter in parameters}
        try:
            config = self._checked(changes)
        except SettingError as error:
            self._node.get_logger().warning(f"{error}; the old value stays.")
            return SetParametersResult(successful=False, reason=str(error))
        self._values.update(changes)
        self.config = config
        self._declare()  # a new detector brings parameters of its own
        if self.apply:
            self.apply(config)
        return SetParametersResult(successful=True)

    def _checked(self, changes: dict[str, Any]) -> Config:
        config = Config.from_parameters(self._values | changes)
        before, after = self.config.parameters(), config.parameters()
        for name in changes.keys() & before.keys():
            declaration, value = before[name]
            if changes[name] is None:
                raise SettingError(f"{name} must be {declaration.allowed()}, not unset")
            if self.apply and not declaration.live and after.get(name) != (declaration, value):
                raise SettingError(
                    f"{name} cannot change while the node is configured: deactivate it and clean "
                    "it up first"
                )
        return config


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array.array) else value
