"""Imports point down the layers only, and the node needs only what rosdep gets from apt."""

import ast
import configparser
import graphlib
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "vb_tracker_ros"
LAYERS = [
    {"nodes"},
    {"cli"},
    {"tuning"},
    {"evaluation", "simulation"},
    {"output"},
    {"pipeline"},
    {"ingest", "io"},
    {"perception"},
    {"geometry"},
    {"tracking"},
    {"declaration", "errors", "stamps"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
DEPTH = {name: depth for name, depth in DEPTH.items() if any(PACKAGE.glob(f"{name}*"))}
ROSDEP_KEYS = {
    "numpy": "python3-numpy",
    "scipy": "python3-scipy",
    "cv2": "python3-opencv",
    "yaml": "python3-yaml",
}
OPTIONAL_ON_ROBOTS = {"hri_msgs", "yolo_msgs"}
FOR_NETWORKS = {"onnx", "onnxruntime", "pooch", "tqdm"}
FROM_PIP = {*ROSDEP_KEYS, *FOR_NETWORKS, "av", "rosbags", "lz4", "backports", "compression"}
FROM_EXTRA = {"trackeval", "matplotlib", "cma"}
FROM_HUB_EXTRA = {"torch", "transformers", "huggingface_hub"}
MODULES = {".".join(f.relative_to(ROOT).with_suffix("").parts): f for f in PACKAGE.rglob("*.py")}
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()


def imports(layer):
    """The dotted names that a layer imports, at the top of a file or anywhere else."""
    files = [*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")]
    assert files
    return imported(files)


def imported(files, at_top=False):
    walk = ast.iter_child_nodes if at_top else ast.walk
    for node in (node for file in files for node in walk(ast.parse(file.read_text()))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_layers(layer):
    names = (name.split(".") for name in imports(layer))
    return {name[1] for name in names if name[0] == PACKAGE.name and name[1:]} - {layer}


def libraries(layer):
    names = {name.split(".")[0] for name in imports(layer)}
    return names - sys.stdlib_module_names - {PACKAGE.name}


def test_every_module_has_a_layer():
    found = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {name.removesuffix(".py") for name in found} - {"__init__"} == set(DEPTH)


@pytest.mark.parametrize("layer", sorted(DEPTH))
def test_imports_point_down(layer):
    used = own_layers(layer) - ({"msg", "srv"} if layer == "nodes" else set())
    assert {name for name in used if DEPTH.get(name, -1) <= DEPTH[layer]} == set()


@pytest.mark.parametrize("layer", sorted(set(DEPTH) - {"nodes"}))
def test_only_the_nodes_import_ros(layer):
    extras = {"evaluation": FROM_EXTRA, "tuning": FROM_EXTRA, "perception": FROM_HUB_EXTRA}
    assert libraries(layer) <= FROM_PIP | extras.get(layer, set())


def test_package_xml_names_all_that_the_nodes_import():
    """Of the other layers, only what the nodes reach counts. The networks' libraries load late."""
    reached, waiting, needed = set(), [name for name in MODULES if ".nodes." in name], set()
    while waiting:
        reached.add(module := waiting.pop())
        names = set(imported([MODULES[module]]))
        waiting += ({*names, *(n.rpartition(".")[0] for n in names)} & MODULES.keys()) - reached
        late = set(imported([MODULES[module]], at_top=True)) ^ names
        names -= {name for name in late if name.split(".")[0] in FOR_NETWORKS | FROM_HUB_EXTRA}
        needed |= {name.split(".")[0] for name in names}
    assert not {name.split(".")[1] for name in reached} & {"cli", "tuning", "evaluation"}
    needed -= {*sys.stdlib_module_names, PACKAGE.name}
    needed = {ROSDEP_KEYS.get(name, name) for name in needed}
    declared = {tag.text for tag in MANIFEST if tag.tag in ("depend", "exec_depend")}
    assert needed - OPTIONAL_ON_ROBOTS <= declared
    assert not declared & OPTIONAL_ON_ROBOTS


def test_the_command_line_starts_without_the_extra():
    code = "import sys, vb_tracker_ros.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not set(loaded) & (FROM_EXTRA | {"rclpy"})


def test_no_modules_import_each_other():
    graph = {
        module: {each for name in imported([file]) for each in (name, name.rpartition(".")[0])}
        for module, file in MODULES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(MODULES)


def test_no_public_class_name_occurs_twice():
    texts = (file.read_text() for file in PACKAGE.rglob("*.py"))
    names = [name for text in texts for name in re.findall(r"(?m)^class ([A-Z]\w*)", text)]
    assert {name for name in names if names.count(name) > 1} == set()


def test_no_package_but_tracking_holds_over_a_fifth_of_the_source():
    def lines(folder):
        return sum(file.read_text().count("\n") for file in folder.rglob("*.py"))

    assert {name for name in DEPTH if lines(PACKAGE / name) > lines(PACKAGE) / 5} <= {"tracking"}


@pytest.mark.parametrize("missing", ["rosbags", "lz4", "trackeval", "matplotlib"])
def test_a_missing_package_gets_one_line_with_a_cure(missing, tmp_path):
    command = ["track", str(ROOT / "test/fixtures/input.mcap"), "-o", str(tmp_path / "r.txt")]
    command += ["--timeline", str(tmp_path / "t.png")] * (missing == "matplotlib")
    command = ["evaluate", "a", "b"] if missing == "trackeval" else command
    code = f"import sys; sys.modules[{missing!r}] = None; import vb_tracker_ros.cli.__main__"
    done = subprocess.run(
        [sys.executable, "-c", code, *command], cwd=ROOT, text=True, capture_output=True
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and missing in line and "pip install" in line
    assert ("[eval]" in line) == (missing in FROM_EXTRA)


def test_pip_and_colcon_have_one_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "setup.cfg")
    assert metadata["metadata"]["version"] == MANIFEST.findtext("version")
