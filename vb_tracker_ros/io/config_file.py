"""ROS 2 parameter files, read as the node would read them but without ROS."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.text import UNDECODED, line_error, read_text

NODE_NAME = "vb_tracker"
_SECTION = "ros__parameters"
_LAYOUT = f"settings go under '/**:' and then '{_SECTION}:'"
_MAX_DEPTH = 32  # of nesting; real files need five or six levels
# rcl's spellings. YAML 1.1, which PyYAML follows, would take 1e-3 for text and 1:30 for 90.
_TRUE = {"y", "Y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON"}
_FALSE = {"n", "N", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF"}
_INTEGERS = ((r"[-+]?0[0-7]+", 8), (r"[-+]?0[xX][0-9a-fA-F]{1,16}", 16), (r"[-+]?[0-9]{1,19}", 10))
_REAL = r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|\.?inf|\.?nan)"


class ParameterFile(dict[str, Any]):
    """The settings that a file gives the tracker, by dotted name, and where each one stands."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.lines: dict[str, int] = {}

    def locate(self, error: Exception) -> UserError:
        """Add the file, and the line of the setting whose name `error` starts with."""
        if named := [name for name in self.lines if str(error).startswith(f"{name} ")]:
            return line_error(self.path, self.lines[max(named, key=len)], str(error))
        return UserError(f"{self.path}: {error}")


def read_parameters(path: Path, namespace: str | None = None) -> ParameterFile:
    """Merge the sections that apply to the tracker, later ones winning, as in ROS.

    With no `namespace`, the tracker is taken to be in the one that the file gives it, if any.
    """
    root = _compose(path)
    sections = list(_sections(path, root, "")) if root else []
    names = [name for name, _ in sections]
    node = _node_name(path, names, namespace)
    applying = [content for name, content in sections if _matches(name, node)]
    if sections and not applying:
        raise UserError(f"{path} has settings for {', '.join(names)} but none for {node} or /**")
    parameters = ParameterFile(path)
    for content in applying:
        lines: dict[str, int] = {}
        for name, line, value in _settings(path, content, ""):
            if name in lines and parameters[name] != value:
                raise line_error(path, line, f"{name} has another value on line {lines[name]}")
            parameters[name], lines[name] = value, line
        parameters.lines.update(lines)
    return parameters


def _compose(path: Path) -> yaml.Node | None:
    text = read_text(path)
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent):
                raise line_error(path, _line(event), "ROS does not read YAML aliases (*name)")
            if depth > _MAX_DEPTH:
                raise line_error(path, _line(event), f"nested more than {_MAX_DEPTH} deep")
        root: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        cause = ", ".join(filter(None, (error.context, error.problem)))
        if r"'\t'" in cause:
            cause = "YAML allows no tabs here; use spaces"
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise line_error(path, line, cause) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise line_error(path, line, "YAML allows no control characters") from error
    return None if root is None or _is_empty(root) else root


def _sections(path: Path, node: yaml.Node, prefix: str) -> Iterator[tuple[str, yaml.Node]]:
    """Yield each node pattern, such as /front/vb_tracker, with what it has under `_SECTION`."""
    if not isinstance(node, yaml.MappingNode):
        raise line_error(path, _line(node), f"not a ROS parameter file: {_LAYOUT}")
    for key, value in node.value:
        name = _key(path, key)
        if name == _SECTION and prefix:
            yield prefix, value
        elif name == _SECTION:
            raise line_error(path, _line(key), f"{_SECTION} needs a node name above it: {_LAYOUT}")
        elif difflib.get_close_matches(name, [_SECTION], cutoff=0.8):
            raise line_error(path, _line(key), f"unknown key {name}; did you mean {_SECTION}?")
        else:
            yield from _sections(path, value, f"{prefix}/{name.strip('/')}")


def _node_name(path: Path, patterns: list[str], namespace: str | None) -> str:
    """The tracker's full name, against which the patterns are matched."""
    if namespace is not None:
        return f"/{namespace.strip('/')}/{NODE_NAME}".replace("//", "/")
    spaces = set()
    for pattern in patterns:
        space, _, name = pattern.rpartition("/")
        if name in (NODE_NAME, "*", "**") and not pattern.startswith("/**") and pattern != "/*":
            spaces.add(space.replace("/**", ""))
    if len(spaces) > 1:
        listed = ", ".join(space or "/" for space in sorted(spaces))
        raise UserError(f"{path} has trackers in {listed}; choose one with --namespace")
    return f"{min(spaces, default='')}/{NODE_NAME}"


def _matches(pattern: str, node: str) -> bool:
    """Match as ROS does: * stands for one part of a name, and ** for any number."""
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    parts = [wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:]]
    return re.fullmatch("".join(parts), node) is not None


def _settings(path: Path, node: yaml.Node, prefix: str) -> Iterator[tuple[str, int, Any]]:
    if _is_empty(node):
        return
    if not isinstance(node, yaml.MappingNode):
        raise line_error(path, _line(node), "expected 'name: value', with a space after the colon")
    for key, value in node.value:
        name = prefix + _key(path, key)
        if isinstance(value, yaml.MappingNode):
            yield from _settings(path, value, name + ".")
        elif isinstance(value, yaml.SequenceNode):
            yield name, _line(key), [_scalar(path, name, item) for item in value.value]
        else:
            yield name, _line(key), _scalar(path, name, value)


def _scalar(path: Path, name: str, node: yaml.Node) -> bool | int | float | str:
    if not isinstance(node, yaml.ScalarNode):
        raise line_error(path, _line(node), f"the list {name} may hold only plain values")
    text: str = node.value
    if _is_empty(node):
        raise line_error(path, _line(node), f"{name} has no value")
    if UNDECODED in text:
        raise line_error(path, _line(node), f"{name} is not valid UTF-8; save the file as UTF-8")
    if node.style:  # in quotes
        return text
    if text in _TRUE | _FALSE:
        return text in _TRUE
    for pattern, base in _INTEGERS:
        if re.fullmatch(pattern, text):
            return int(text, base)
    if re.fullmatch(_REAL, text, re.IGNORECASE):
        return float(re.sub(r"\.(?=[inIN])", "", text))
    return text


def _key(path: Path, node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise line_error(path, _line(node), "a name must be plain text")
    return str(node.value)


def _is_empty(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.value and not node.style


def _line(item: yaml.Node | yaml.Event) -> int:
    return item.start_mark.line + 1 if item.start_mark else 1
