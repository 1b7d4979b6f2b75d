"""pip installs, for real, into new environments outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["LICENSE", "README.md", "pyproject.toml", "setup.cfg", "setup.py", "msg"]
VERSIONS = "import cv2, numpy; print(numpy.__version__, cv2.__version__, cv2.__file__)"
# The last NumPy 1 for this Python; after 3.12 there is none, so the first NumPy 2.
OLD_NUMPY = {10: "1.21.6", 11: "1.26.4", 12: "1.26.4", 13: "2.1.0"}.get(
    sys.version_info[1], "2.3.2"
)


def run(*command, cwd=None):
    outside = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=outside, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout.strip()


class Environment:
    def __init__(self, folder):
        self.folder = folder
        run(sys.executable, "-m", "venv", folder)

    def run(self, program, *arguments):
        return run(self.folder / "bin" / program, *arguments, cwd=self.folder)

    def install(self, *what):
        self.run("pip", "install", "--no-compile", "--prefer-binary", *what)

    def check_tracking(self):
        """Two people walk through a sequence folder, into rows and into a bag of our messages."""
        sequence = self.folder / "walk"
        (sequence / "det").mkdir(parents=True)
        info = "[Sequence]\nname=walk\nframeRate=10\nseqLength=30\nimWidth=640\nimHeight=480\n"
        (sequence / "seqinfo.ini").write_text(info)
        rows = [f"{n},-1,{x + 3 * n},100,80,240,0.9\n" for n in range(1, 31) for x in (50, 350)]
        (sequence / "det" / "det.txt").write_text("".join(rows))
        self.run("vb-tracker", "track", "walk", "-o", "tracks.txt")
        tracked = (self.folder / "tracks.txt").read_text().splitlines()
        assert len({row.split(",")[1] for row in tracked}) == 2
        assert len(tracked) > 40
        self.run("vb-tracker", "track", "walk", "-o", "tracks")
        assert "TrackedPersonArray" in (self.folder / "tracks" / "metadata.yaml").read_text()


@pytest.fixture
def environment(tmp_path):
    yield Environment(tmp_path / "venv")
    shutil.rmtree(tmp_path / "venv")  # hundreds of megabytes, and pytest keeps its last runs


@pytest.fixture
def repository(tmp_path):
    """The sources as they are now, committed to a repository of their own."""
    folder = tmp_path / "source"
    folder.mkdir()
    run("cp", "-a", *SOURCES, "vb_tracker_ros", folder, cwd=ROOT)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.com")
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", *identity, "commit", "--no-gpg-sign", "-m", "Sources", cwd=folder)
    return folder


def test_a_wheel_built_beside_opencv_works_in_an_empty_environment(
    repository, environment, tmp_path
):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, repository)
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        carried = {Path(name).name for name in archive.namelist()}
    assert {path.name for path in (ROOT / "msg").iterdir()} <= carried
    environment.install(wheel)
    environment.check_tracking()
    assert not {"trackeval", "matplotlib"} & set(environment.run("pip", "list").split())


def test_a_git_url_works_with_the_numpy_that_is_named(repository, environment):
    environment.install(f"git+{repository.as_uri()}", f"numpy=={OLD_NUMPY}")
    assert environment.run("python", "-c", VERSIONS).split()[0] == OLD_NUMPY
    environment.check_tracking()


def test_the_recipe_for_robots_keeps_their_numpy_and_opencv(repository, environment):
    """The environment stands for the system, where pip has no record of apt's OpenCV."""
    environment.install(f"numpy=={OLD_NUMPY}", "opencv-python-headless==4.10.0.84", "scipy")
    (record,) = environment.folder.glob("lib/*/site-packages/opencv*.dist-info")
    shutil.rmtree(record)
    before = environment.run("python", "-c", VERSIONS)
    page = (ROOT / "docs" / "install.md").read_text()
    (line,) = (each for each in page.splitlines() if "requirements-robot.txt" in each)
    run("bash", "-ec", f". {environment.folder}/bin/activate; {line}", cwd=ROOT)
    environment.install("--no-deps", repository)
    assert environment.run("python", "-c", VERSIONS) == before
    environment.check_tracking()
