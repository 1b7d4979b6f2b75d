"""What every test shares: the markers' skipping rules, the real data, and a private ROS domain."""

import fcntl
import importlib.util
import os
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("VB_TRACKER_DATA") or ROOT.parent / "shared" / "data").resolve()
# Domains above 101 use ports that Linux hands out to other programs; robots favour the low ones.
DOMAINS = range(50, 102)


def importable(*modules):
    return all(importlib.util.find_spec(module) for module in modules)


HAS_ROS = importable("rclpy", "vb_tracker_ros.msg")
NEEDS = {
    "launch": (importable("launch_ros", "launch_xml"), "ROS 2's launch is not installed"),
    "ros": (HAS_ROS, "needs ROS 2: run pytest through scripts/with-ros"),
    "data": (DATA.is_dir(), f"needs the real sequences in {DATA}: set VB_TRACKER_DATA"),
}


def pytest_configure(config):
    """Keep ROS on this machine, in a domain that no other test run is using."""
    if not HAS_ROS:
        return
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
    os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(ROOT / "config" / "fastdds_loopback.xml")
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for domain in DOMAINS:
        claim = Path(tempfile.gettempdir(), f"vb_tracker_domain_{os.getuid()}_{domain}").open("w")  # noqa: SIM115
        config.add_cleanup(claim.close)
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            continue
        os.environ["ROS_DOMAIN_ID"] = str(domain)
        return
    raise pytest.UsageError("every ROS domain for tests is taken by another run")


class UnimportableModule(pytest.Module):
    """A file of test/ros where there is no ROS: one test, which is skipped, stands for it."""

    def _getobj(self):
        return None

    def collect(self):
        yield pytest.Function.from_parent(self, name="all", callobj=pytest.fail)


def in_ros_folder(path):
    return ROOT / "test" / "ros" in path.parents


def pytest_pycollect_makemodule(module_path, parent):
    if in_ros_folder(module_path) and not HAS_ROS:
        return UnimportableModule.from_parent(parent, path=module_path)
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if in_ros_folder(item.path):
            item.add_marker("ros")
        if "data_dir" in item.fixturenames:
            item.add_marker("data")
        for marker, (met, reason) in NEEDS.items():
            if item.get_closest_marker(marker) and not met:
                item.add_marker(pytest.mark.skip(reason=reason))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """In CI a skipped ROS or data test is a failure: green must mean that they ran."""
    report = (yield).get_result()
    markers = {marker.name for marker in item.iter_markers()}
    required = markers & {"ros", "data"} and "launch" not in markers
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and required and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"CI may not skip this test. {report.longrepr[2]}"


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real sequences, in MOTChallenge layout."""
    return DATA
