"""`pf-tracking models`, against a server on loopback."""

import base64
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from embedders import openvino_embedder, write_embedder
from networks import write_nanotrack, write_network

from pf_tracking.sensing.models import MODELS, ModelFile, reid_path
from pf_tracking.sensing.reid.network import ReidNetwork

WEIGHTS = b"weights" * 30_000
*_REID, EMBED = openvino_embedder()
REID = dict(zip((one.name for one in MODELS["reid"]), _REID, strict=True))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        content = REID.get(self.path.rpartition("/")[2], WEIGHTS)
        if self.path.startswith("/absent") or (
            self.path.startswith("/old/") and content != WEIGHTS
        ):
            self.send_error(404)
            return
        login = f"Basic {base64.b64encode(b'ann:s3/cret').decode()}"
        if self.path.startswith("/private/") and self.headers["Authorization"] != login:
            self.send_error(403)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write({"/cut": WEIGHTS[:999], "/wrong": WEIGHTS[::-1]}.get(self.path, content))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    """Its address. Every model is then to be had from it, and from nowhere else."""
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{running.server_port}"
        for name, files in MODELS.items():
            sums = {one.name: hashlib.sha256(REID.get(one.name, WEIGHTS)) for one in files}
            local = (
                ModelFile(k, f"{address}/good/{k}", one.hexdigest()) for k, one in sums.items()
            )
            monkeypatch.setitem(MODELS, name, tuple(local))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield address
        running.shutdown()


@pytest.fixture
def folder(tmp_path, monkeypatch, server):
    monkeypatch.setenv("PF_TRACKING_MODELS", str(tmp_path / "cache/models"))
    return tmp_path / "cache/models"


def test_listing_downloads_nothing_and_installing_does(cli, folder):
    assert ("yolox-nano: not installed" in cli("models")[1], folder.exists()) == (True, False)
    status, said, _ = cli("models", "install")
    assert (status, "yolox-nano: installed\n" in said) == (0, True)
    assert (folder / "yolox_nano.onnx").read_bytes() == WEIGHTS


@pytest.mark.parametrize(
    ("path", "cause"), [("absent", "404"), ("cut", "broke off"), ("wrong", "SHA-256")]
)
def test_a_bad_download_leaves_nothing_and_says_what_to_do(cli, folder, server, path, cause):
    status, _, said = cli("models", "install", "yolox-nano", "--from", f"{server}/{path}")
    assert (status, cause in said, "--from FILE" in said) == (2, True, True)
    assert not folder.parent.exists()


def test_a_bad_download_keeps_what_was_there(cli, folder, server):
    cli("models", "install", "yolox-nano")
    assert cli("models", "install", "yolox-nano", "--from", f"{server}/wrong")[0] == 2
    assert [(one.name, one.read_bytes()) for one in folder.iterdir()] == [
        ("yolox_nano.onnx", WEIGHTS)
    ]


def test_a_mirror_may_ask_for_a_login_which_is_never_shown(cli, folder, server):
    def install(login):
        return cli("models", "install", "--from", server.replace("//", f"//{login}@") + "/private/")

    status, _, said = install("ann:wr0ng")
    assert (status, "check the user name" in said, "wr0ng" in said) == (2, True, False)
    assert install("ann:s3%2Fcret")[0] == 0
    assert (folder / "yolox_nano.onnx").read_bytes() == WEIGHTS


def test_a_local_file_is_taken_if_it_runs(cli, folder, tmp_path):
    mine = write_network(tmp_path / "mine.onnx", "yolox")
    _, said, _ = cli("models", "install", "yolox-nano", "--from", mine)
    assert "a file of your own" in said
    (tmp_path / "page").write_text("<html>404 Not Found</html>")
    status, _, said = cli("models", "install", "--from", tmp_path / "page")
    assert (status, f"{tmp_path / 'page'}: it is not a whole ONNX" in said) == (2, True)
    assert [one.read_bytes() for one in folder.iterdir()] == [mine.read_bytes()]


def test_a_model_of_two_files_is_replaced_whole_or_not_at_all(cli, folder, tmp_path):
    cli("models", "install", "nanotrack")
    write_nanotrack(tmp_path)
    head = tmp_path / "nanotrack_head_sim.onnx"
    head.write_bytes(head.read_bytes()[:500])
    assert cli("models", "install", "--from", tmp_path)[0] == 2
    assert [one.read_bytes() for one in folder.iterdir()] == [WEIGHTS] * 2
    write_nanotrack(tmp_path)
    assert "nanotrack: installed, from" in cli("models", "install", "--from", tmp_path)[1]


def test_the_listing_says_which_model_does_not_run_here(cli, folder, caplog):
    cli("models", "install", "yolox-nano")
    assert "will go on without the detector" in caplog.text


def test_nanotrack_comes_from_a_mirror_or_a_folder_but_not_from_one_odd_file(
    cli, folder, server, tmp_path
):
    (tmp_path / "mine.onnx").write_bytes(b"half a model")
    status, _, said = cli("models", "install", "nanotrack", "--from", tmp_path / "mine.onnx")
    assert (status, "nanotrack_head_sim.onnx" in said) == (2, True)
    _, said, _ = cli("models", "install", "nanotrack", "--from", f"{server}/")
    assert ("nanotrack: installed" in said, "yolox-nano: not" in said) == (True, True)
    folder.rename(tmp_path / "stick")
    assert "nanotrack: installed" in cli("models", "install", "--from", tmp_path / "stick")[1]


@pytest.fixture
def makers(tmp_path):
    """A folder that holds the two files of `reid`."""
    (tmp_path / "makers").mkdir()
    for name, content in REID.items():
        (tmp_path / "makers" / name).write_bytes(content)
    return tmp_path / "makers"


@pytest.mark.parametrize("from_folder", [False, True])
def test_reid_is_converted_once_and_only_that_is_kept(cli, folder, makers, from_folder):
    _, said, _ = cli("models", "install", *(["--from", makers] if from_folder else ["reid"]))
    assert ("reid: installed\n" in said, list(folder.iterdir())) == (True, [reid_path()])
    crop = np.random.default_rng(0).integers(0, 256, (16, 8, 3), np.uint8)
    assert ReidNetwork(reid_path())(crop) == pytest.approx(EMBED(crop), abs=0.05)
    before = reid_path().stat().st_ino
    assert (cli("models", "install", "reid")[0], reid_path().stat().st_ino) == (0, before)


def test_reid_needs_both_of_the_makers_files_unchanged(cli, folder, makers):
    cli("models", "install", "reid")
    before, weights = reid_path().read_bytes(), next(makers.glob("*.bin"))
    weights.write_bytes(weights.read_bytes()[::-1])
    status, _, said = cli("models", "install", "--from", makers)
    assert (status, f"{weights} does not have the SHA-256" in said) == (2, True)
    weights.unlink()
    status, _, said = cli("models", "install", "--from", makers)
    assert (status, f"needs {weights.name} too" in said) == (2, True)
    assert [one.read_bytes() for one in folder.iterdir()] == [before]


def test_reid_comes_from_another_hosts_models_or_from_an_embedder_that_runs(cli, folder, tmp_path):
    cli("models", "install", "reid")
    folder.rename(tmp_path / "stick")
    assert "reid: installed\n" in cli("models", "install", "--from", tmp_path / "stick")[1]
    mine = write_embedder(tmp_path / "mine.onnx")
    assert "reid: installed, from" in cli("models", "install", "reid", "--from", mine)[1]
    status, _, said = cli("models", "install", "reid", "--from", write_network(mine, "yolox"))
    assert (status, f"{mine}: it must give one vector" in said) == (2, True)


def test_a_mirror_without_reid_still_gives_the_other_models(cli, folder, server, caplog):
    status, said, _ = cli("models", "install", "--from", f"{server}/old/")
    assert (status, "nanotrack: installed" in said, "reid: not" in said) == (0, True, True)
    assert "Nothing of reid was installed" in caplog.text
    assert cli("models", "install", "reid", "--from", f"{server}/old/")[0] == 2
    assert cli("models", "install", "--from", f"{server}/absent/")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["install", "yolox"], "did you mean yolox-nano"),
        (["install", "yolox-nano", "--from", "absent.onnx"], "cannot read absent.onnx"),
        (["--from", "mine.onnx"], "goes with"),
    ],
)
def test_misuse_is_named(cli, folder, arguments, cause):
    status, _, said = cli("models", *arguments)
    assert (status, cause in said, folder.exists()) == (2, True, False)
