"""What every test shares: skipping rules, real data and models, a private ROS domain."""

import fcntl
import importlib.util
import os
import shutil
import socket
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("VB_TRACKER_DATA") or ROOT.parent / "shared" / "data").resolve()
MODELS = Path(os.environ.get("VB_TRACKER_MODELS") or ROOT.parent / "shared" / "models").resolve()
X_TOOLS = ("Xvfb", "xdotool")
PROXIES = ("http_proxy", "https_proxy", "all_proxy", "no_proxy")
# Domains above 101 use ports that Linux hands out to other programs; robots favour the low ones.
DOMAINS = range(50, 102)


def importable(*modules):
    return all(importlib.util.find_spec(module) for module in modules)


HAS_ROS = importable("rclpy", "vb_tracker_ros.msg")
NEEDS = {
    "launch": (importable("launch_ros", "launch_xml"), "ROS 2's launch is not installed"),
    "ros": (HAS_ROS, "needs ROS 2: run pytest through scripts/with-ros"),
    "data": (DATA.is_dir(), f"needs the real sequences in {DATA}: set VB_TRACKER_DATA"),
    "hub": (importable("torch", "transformers"), "needs the extra [hub]: scripts/test hub"),
    "window": (importable("_tkinter") and all(map(shutil.which, X_TOOLS)), f"needs Tk, {X_TOOLS}"),
    "model": (MODELS.is_dir(), f"needs the default models in {MODELS}: set VB_TRACKER_MODELS"),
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
        if "models_dir" in item.fixturenames:
            item.add_marker("model")
        for marker, (met, reason) in NEEDS.items():
            if item.get_closest_marker(marker) and not met:
                item.add_marker(pytest.mark.skip(reason=reason))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """In CI a test skipped for want of these is a failure: green must mean that they ran."""
    report = (yield).get_result()
    markers = {marker.name for marker in item.iter_markers()}
    required = markers & {"ros", "data", "model", "hub", "window"} and "launch" not in markers
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and required and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"CI may not skip this test. {report.longrepr[2]}"


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real sequences, in MOTChallenge layout."""
    return DATA


@pytest.fixture(scope="session")
def models_dir():
    """The folder of the default models. A test with this fixture or marker runs with them."""
    return MODELS


@pytest.fixture(scope="session", autouse=True)
def no_models_or_network(tmp_path_factory):
    """Tests and their children see an empty cache, and a proxy on loopback that refuses them.

    Yields the environment as it was, for the tests that need a package index or the hub.
    """
    outside = dict(os.environ)
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, so that nothing else can listen there
        proxy = f"http://127.0.0.1:{closed.getsockname()[1]}"
        patch.delenv("VB_TRACKER_MODELS", raising=False)
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        for name in PROXIES:
            for spelling in (name, name.upper()):
                patch.setenv(spelling, "127.0.0.1,localhost" if name == "no_proxy" else proxy)
        yield outside


@pytest.fixture(autouse=True)
def what_the_markers_allow(request, no_models_or_network):
    with pytest.MonkeyPatch.context() as patch:
        if request.node.get_closest_marker("model"):
            patch.setenv("VB_TRACKER_MODELS", str(MODELS))
        if any(map(request.node.get_closest_marker, ("install", "hub"))):
            for name in ("XDG_CACHE_HOME", *PROXIES, *map(str.upper, PROXIES)):
                patch.delenv(name)
                if name in no_models_or_network:
                    patch.setenv(name, no_models_or_network[name])
        yield
