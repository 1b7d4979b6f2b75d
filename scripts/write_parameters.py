"""Writes the page of parameters and config/tracker.yaml from the declarations of the settings.

Run it as `python -m scripts.write_parameters` after changing one. A test checks both files.
"""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vb_tracker_ros.declaration import Declaration, declarations
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.ingest.boxes import InputSettings
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.settings import PipelineSettings
from vb_tracker_ros.tracking import DetectorSettings, Settings

ROOT = Path(__file__).resolve().parents[1]
_WIDTH = 100

_GROUPS = {
    "Inputs and outputs": PipelineSettings,
    "Positions in metres": SpatialSettings,
    "The tracker": Settings,
}

_PAGE = """\
# Parameters

<!-- Written by `python -m scripts.write_parameters`. Edit the declarations, not this page. -->

The node and `vb-tracker track --config` read the same YAML. Start from
[config/tracker.yaml](../../config/tracker.yaml), or give only what differs:

```yaml
/**:
  ros__parameters:
    detectors: [yolo]
    detector:
      yolo: {topic: /yolo/detections, part: body, classes: [person]}
```

A *live* parameter can change while the node runs (`ros2 param set /vb_tracker timeout 1`); the
others only at start or while the node is unconfigured. A bad value is refused with its name and
range, and the old one stays; at start, the node exits with that message. An unknown name is an
error offline and a warning in the node, whose file may also serve other nodes.
"""

_DETECTORS = """\
## Each detector

NAME is one of `detectors`. Settings of a detector that is not listed do no harm.
"""

_FILE = """\
# Every parameter of the tracker at its default, for the node and for `vb-tracker track --config`.
# Copy it, and keep the lines that you change. `/**` makes it apply in any namespace.
/**:
  ros__parameters:
"""


def reference() -> str:
    """The reference page."""
    parts = [_PAGE]
    for title, group in _GROUPS.items():
        parts += [f"## {title}\n", _table(declarations(group))]
    prefix = "detector.NAME."
    own = [*declarations(InputSettings, prefix), *declarations(DetectorSettings, prefix)]
    return "\n".join([*parts, _DETECTORS, _table(own)])


def default_file() -> str:
    """The commented YAML file. The detectors share their settings, so only the first has help."""
    config = Config.from_parameters({})
    uncommented = [["detector", name] for name in list(config.detectors)[1:]]
    lines: list[str] = []
    previous: list[str] = []
    for name, (declaration, value) in config.parameters().items():
        *path, field = name.split(".")
        for depth, step in enumerate(path):
            if path[: depth + 1] != previous[: depth + 1]:
                lines += ["", f"{_indent(depth)}{step}:"]
        indent, previous = _indent(len(path)), path
        if path[:2] not in uncommented:
            if lines and not lines[-1].endswith(":"):
                lines.append("")
            text = f"{declaration.help} {_constraint(declaration)}"
            lines += textwrap.wrap(
                text, _WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
            )
        lines.append(f"{indent}{field}: {_written(value)}")
    return _FILE + "\n".join(lines) + "\n"


def _indent(depth: int) -> str:
    return "  " * (depth + 2)


def _constraint(declaration: Declaration) -> str:
    allowed = declaration.allowed()
    return f"{allowed[0].upper()}{allowed[1:]}." if declaration.range or declaration.choices else ""


def _written(value: Any) -> str:
    """As YAML. ROS cannot read an empty list, and takes one empty text for it."""
    return json.dumps([""] if value == () else value)


def _table(settings: Iterable[tuple[str, Declaration]]) -> str:
    rows = ["| Name | Default | Live | Meaning |", "|---|---|---|---|"]
    for name, each in settings:
        meaning = f"{each.help} {_constraint(each)}".strip().replace("|", r"\|")
        live = "yes" if each.live else ""
        rows.append(f"| `{name}` | `{_written(each.default)}` | {live} | {meaning} |")
    return "\n".join(rows) + "\n"


GENERATED = {"docs/reference/parameters.md": reference, "config/tracker.yaml": default_file}

if __name__ == "__main__":
    for path, make in GENERATED.items():
        (ROOT / path).write_text(make(), encoding="utf-8")
