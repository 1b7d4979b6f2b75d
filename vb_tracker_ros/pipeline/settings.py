"""The settings of the pipeline and the node, each declared once."""

from __future__ import annotations

from dataclasses import dataclass

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE
from vb_tracker_ros.tracking.person import PARTS

_RELIABILITIES = ("best_effort", "reliable")


@dataclass(frozen=True, kw_only=True)
class Topics(Checked):
    """Names of the camera's topics. Unlike remappings, they also apply to a bag read offline."""

    image: str = setting(
        "image", "The camera's images; compressed ones are under NAME/compressed.", live=False
    )
    camera_info: str = setting(
        "camera_info",
        "The camera's calibration. Left as it is, the one beside the image comes first.",
        live=False,
    )
    depth: str = setting(
        "depth",
        "Depth images; compressed ones are under NAME/compressedDepth, and their camera_info is "
        "beside them.",
        live=False,
    )


@dataclass(frozen=True, kw_only=True)
class Reliability(Checked):
    """The QoS that the node asks of its inputs."""

    detections: str = setting(
        "best_effort",
        "best_effort hears any publisher; reliable has lost messages sent again, but cannot "
        "hear a best-effort publisher.",
        choices=_RELIABILITIES, live=False,
    )  # fmt: skip
    images: str = setting(
        "best_effort", "The same choice for images and depth.", choices=_RELIABILITIES, live=False
    )


@dataclass(frozen=True, kw_only=True)
class PipelineSettings(Checked):
    """Everything around the tracker."""

    autostart: bool = setting(
        True, "Configure and activate at start; false waits for a lifecycle manager.", live=False
    )
    detectors: tuple[str, ...] = setting(
        PARTS, "The detectors' names. Any of them may be absent.", live=False
    )
    use_images: bool = setting(
        True,
        "Give images to the tracker, for appearance and camera motion. The overlay keeps them.",
    )
    image_transport: str = setting(
        "auto", "Which images to take; auto takes compressed ones while there are no raw ones.",
        choices=("auto", "raw", "compressed", "none"), live=False,
    )  # fmt: skip
    image_size: tuple[int, ...] = setting(
        (0, 0),
        "Width and height of the image that the boxes refer to. Zero takes it from the images, "
        "else from camera_info, else guesses it from the boxes.",
        unit="px", range=(0, MAX_IMAGE_SIDE), length=2,
    )  # fmt: skip
    max_delay: float = setting(
        0.25, "The longest that a frame waits for a slower input. Later boxes join a later frame.",
        unit="s", range=(0.0, 5.0),
    )  # fmt: skip
    stamp_tolerance: float = setting(
        0.015, "Messages whose stamps differ by less than this belong to one frame.",
        unit="s", range=(0.0, 0.5),
    )  # fmt: skip
    overlay_label: str = setting("", "Text for the corner of the overlay image.")
    ros4hri: bool = setting(
        False, "Also publish under /humans, as REP-155 describes. Needs hri_msgs.", live=False
    )
    reid_model: str = setting(
        "",
        "An ONNX re-identification network, or none. Empty is the default one, if it is on disk.",
        live=False,
    )
    gallery_file: str = setting(
        "", "A file in which people are remembered, with their ids, from run to run.", live=False
    )
    topics: Topics = Topics()
    reliability: Reliability = Reliability()
