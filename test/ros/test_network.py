"""Detectors on one machine and the tracker on another, over a bad link between two namespaces."""

import contextlib
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import network_host
import pytest

from scripts.live import PATIENCE, NodeProcess

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


@pytest.fixture
def hosts():
    """The command prefixes of two machines that are joined to each other and to nothing else."""
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs iproute2 and nftables")
    names = [f"vb-{os.getpid()}-{side}" for side in "ab"]
    with contextlib.ExitStack() as cleanup:
        for name in names:
            try:
                ip("netns", "add", name)
            except subprocess.CalledProcessError:
                pytest.skip("needs the right to make network namespaces")
            cleanup.callback(ip, "netns", "delete", name)
        ip("-n", names[0], "link", "add", "wire", "type", "veth", "peer", "wire", "netns", names[1])
        for number, name in enumerate(names, 1):
            ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "wire")
            ip("-n", name, "link", "set", "lo", "up")
            ip("-n", name, "link", "set", "wire", "up")
            ip("-n", name, "route", "add", "224.0.0.0/4", "dev", "wire")
        environment = [
            "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET",
            "ROS_LOCALHOST_ONLY=0",
            f"FASTRTPS_DEFAULT_PROFILES_FILE={ROOT / 'config' / 'fastdds_network.xml'}",
            f"PYTHONPATH={os.environ['PYTHONPATH']}:{ROOT}:{HERE.parent}",
        ]
        yield [["ip", "netns", "exec", name, "env", *environment] for name in names]


def lose(hosts, percent):
    """Have each machine drop this share of the packets that reach it over the link."""
    rules = (
        "add table inet link; flush table inet link;"
        "add chain inet link in { type filter hook prerouting priority 0; };"
        f"add rule inet link in iifname wire numgen random mod 100 <= {percent - 1} drop"
    )
    for host in hosts:
        subprocess.run([*host, "nft", rules], check=True)


def test_ten_percent_loss_and_a_cut_of_five_seconds(hosts):
    robot, other = hosts
    with contextlib.ExitStack() as stack:
        node = stack.enter_context(NodeProcess("/robot", command=[*robot, "tracker_node"]))
        processes = []
        for host, role in ((robot, "camera"), (other, "detectors")):
            command = [*host, sys.executable, network_host.__file__, role, "/robot"]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            processes.append(stack.enter_context(subprocess.Popen(command, **pipes)))
            stack.callback(processes[-1].kill)
        assert [process.stdout.readline() for process in processes] == ["ready\n"] * 2
        lose(hosts, 10)
        for process in processes:
            print(file=process.stdin, flush=True)
        for percent in (100, 10):
            processes[1].stdout.readline()
            lose(hosts, percent)
        near, far = (
            json.loads(process.communicate(timeout=2 * PATIENCE)[0]) for process in processes
        )
        assert node.stop() == 0
        print(node.log)

    seen = [(time, ids) for time, ids in near if ids]
    cut, mended = max(itertools.pairwise(time for time, _ in seen), key=lambda gap: gap[1] - gap[0])
    assert mended - cut > 4
    assert any(cut < time < mended for time, _ in near)  # saying that nobody is visible
    for start, end in ((1, cut), (mended + 1, network_host.SECONDS - 1)):
        assert sum(start <= time <= end and ids == [1, 2] for time, ids in seen) > 0.85 * 15 * (
            end - start
        )
    assert {person for _, ids in near for person in ids} == {1, 2}
    # The publisher keeps only its last messages, so one that is lost again and again is given up.
    heard = [each for each in near[:-10] if each in far]
    assert far[: len(heard)] == heard
    assert len(heard) > 0.7 * len(near[:-10])
