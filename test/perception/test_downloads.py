"""Downloads, from a server on loopback that stands for the publishers."""

import hashlib
import http.server
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import onnx_files
import pytest

from vb_tracker_ros.cli.main import main
from vb_tracker_ros.perception import download, models
from vb_tracker_ros.perception.detector import DetectionSettings, Detector


class Publisher(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, data = self.server, self.server.data
        server.asked.append(self.path)
        server.before()
        self.send_response(404 if server.fault == "absent" else 200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write({"short": data[:999], "wrong": data[::-1]}.get(server.fault, data))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        onnx_files.ultralytics(tmp_path / "served.onnx", names={0: "face", 1: "person"})
        server.data, server.asked = (tmp_path / "served.onnx").read_bytes(), []
        server.fault, server.before, server.handle_error = "", lambda: None, lambda *_: None
        digest = hashlib.sha256(server.data).hexdigest()
        for job, model in models.DEFAULTS.items():
            address = f"http://127.0.0.1:{server.server_port}/{model.file}"
            local = model._replace(address=address, sha256=digest, size=len(server.data))
            monkeypatch.setitem(models.DEFAULTS, job, local)
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setattr(download, "PATIENCE", 60.0)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def cached():
    return sorted(path.name for path in models.cache_folder().iterdir())


def test_the_command_downloads_once_with_a_bar_and_says_where(server, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["models"]) == main(["models"]) == 0
    said = capsys.readouterr()
    assert cached() == sorted(model.file for model in models.DEFAULTS.values())
    assert len(server.asked) == 3 and said.out.count(str(models.cache_folder())) == 6
    assert "Downloading the models" in said.err


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("absent", "answered 404"), ("wrong", "wrong checksum"), ("short", "broke")],
)
def test_a_failed_download_leaves_nothing_and_gives_address_and_folder(
    server, capsys, fault, cause
):
    server.fault = fault
    assert main(["models"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and models.DEFAULTS["body"].address in line
    assert str(models.cache_folder()) in line and cached() == []
    server.fault = ""
    assert main(["models"]) == 0


def test_a_silent_server_is_given_up(server, monkeypatch):
    monkeypatch.setattr(download, "PATIENCE", 0.2)
    server.before = (released := threading.Event()).wait
    paths, failed = download.fetch(["face"])
    released.set()
    assert not paths and "no connection" in failed["face"] and cached() == []


def test_two_at_once_both_get_the_whole_file(server):
    server.before = threading.Barrier(2, timeout=60).wait
    with ThreadPoolExecutor() as pool:
        for paths, failed in pool.map(download.fetch, [["body"], ["body"]]):
            assert paths["body"].read_bytes() == server.data and not failed
    assert cached() == ["yolox_nano.onnx"]


def test_a_damaged_copy_in_the_cache_is_replaced(server):
    download.fetch(["body"])[0]["body"].write_bytes(server.data[:10])
    assert download.fetch(["body"])[0]["body"].read_bytes() == server.data


def test_the_users_folder_comes_first_and_is_not_written_to(server, tmp_path, monkeypatch, capsys):
    (own := tmp_path / "own").mkdir()
    (own / "yolox_nano.onnx").write_text("version https://git-lfs.github.com/spec/v1\n")
    monkeypatch.setenv("VB_TRACKER_MODELS", str(own))
    assert main(["models"]) == 1 and "Git LFS pointer" in capsys.readouterr().err
    assert len(server.asked) == len(cached()) == 2 and len(list(own.iterdir())) == 1


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path, capsys):
    (tmp_path / "cache").write_text("a file")
    assert main(["models"]) == 1 and "cannot write there" in capsys.readouterr().err


def test_starting_the_detectors_fetches_all_three(server, monkeypatch):
    monkeypatch.setattr(Detector, "_load", lambda self, part, _: self._finders.update({part: id}))
    assert Detector(DetectionSettings(), pytest.fail).parts == ("face", "body")
    assert len(cached()) == 3
