"""Stand-in or real, these messages have the wire format of the released packages."""

from pathlib import Path

import pytest
from ament_index_python.packages import get_package_share_directory

RELEASED = {
    "vision_msgs/Detection2DArray": (
        "214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"
    ),
    "tf2_msgs/TFMessage": "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
    "yolo_msgs/DetectionArray": "719290b4e201b2b6f9aa59f01215bc15b774e7b822f7f6d931d68e5ba6354a6a",
    "hri_msgs/IdsList": "7e0812d1ac945c98fd3e393568d581ad0ab567f37b24eff633eab778c1bfe62d",
    "hri_msgs/NormalizedRegionOfInterest2D": (
        "2e50c93f1ca166ee77af9a5424dc951ae4e452b740162a7f83c082d917dcaff5"
    ),
}


@pytest.mark.skipif("os.environ.get('ROS_DISTRO') == 'humble'", reason="Humble has no type hashes")
@pytest.mark.parametrize("name", RELEASED)
def test_type_hash(name):
    package, message = name.split("/")
    description = Path(get_package_share_directory(package), "msg", f"{message}.json")
    assert f"RIHS01_{RELEASED[name]}" in description.read_text()
