"""A live run's tracks outlast whatever ends it. Every server is our own, on loopback."""

import errno
import os
import pty
import resource
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from streams import Server, StallingRtspServer
from test_live import images_of

from pf_tracking.cli.recorder import Recorder
from pf_tracking.errors import InputError
from pf_tracking.io.live_file import live_file
from pf_tracking.io.sources.live import now, open_address
from pf_tracking.io.sources.live_names import Address
from pf_tracking.io.sources.live_reader import READ_TIMEOUT


@pytest.fixture
def follow(monkeypatch, tmp_path, crossing):
    """The arguments of a live run that writes a row for each frame."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    with closing(Server()) as server:
        url = server.film("cam", images_of(crossing.video))
        yield ["follow", url, "--box", "50,60,30,60", "-o", "out.txt"]


def start(arguments, **options):
    return subprocess.Popen([sys.executable, "-m", "pf_tracking.cli.main", *arguments], **options)


def await_rows(process, name):
    while not (Path(name).exists() and Path(name).read_text().count("\n") >= 5):
        assert process.poll() is None
        time.sleep(0.05)


def frames_in(name):
    return np.loadtxt(name, delimiter=",")[:, 0].astype(int).tolist()


def test_a_killed_run_leaves_its_rows_and_the_next_keeps_them(follow):
    for name in ("out.partial.txt", "out.partial-2.txt"):
        process = start(follow)
        await_rows(process, name)
        process.kill()
        process.wait()
    assert frames_in("out.partial.txt")[:5] == frames_in("out.partial-2.txt")[:5] == [1, 2, 3, 4, 5]


def test_a_closed_terminal_is_a_normal_end(follow):
    ours, theirs = pty.openpty()
    process = start([*follow, "--render", "out.avi"], stdout=theirs, stderr=theirs)
    os.close(theirs)
    await_rows(process, "out.partial.txt")
    os.close(ours)
    process.send_signal(signal.SIGHUP)
    assert process.wait(60) == 0
    assert sorted(one.name for one in Path().iterdir()) == ["out.avi", "out.txt"]
    assert len(frames_in("out.txt")) >= 5


@pytest.mark.parametrize("other", [("--render", "out.avi"), ("--record", "bag")])
def test_the_tracks_are_whole_when_another_output_finds_no_room(follow, other):
    process = start(
        [*follow, "--last-frame", "90", *other],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
        stderr=subprocess.PIPE,
        text=True,
    )
    said = process.communicate()[1].splitlines()[-1]
    assert (process.returncode, f"cannot write {other[1]}" in said) == (2, True)
    assert frames_in("out.txt") == list(range(1, 91))
    assert [one.name for one in Path().iterdir()] == ["out.txt"]


def test_tracking_goes_on_after_a_bag_has_failed(follow, cli, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Recorder, "write", full)
    assert cli(*follow, "--last-frame", 4, "--record", "bag")[0] == 2
    assert "cannot write bag: No space left on device; tracking goes on" in caplog.text
    assert frames_in("out.txt") == [1, 2, 3, 4]


def test_a_full_disk_gets_one_chance_to_make_room_and_leaves_whole_lines(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    rooms = iter([10, 10])

    def allow(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))

    try:
        with (
            pytest.raises(InputError, match=r"is in .*out\.partial"),
            live_file(tmp_path / "out") as file,
        ):
            file.make_room = lambda _: allow(next(rooms))
            allow(6)
            for line in ("one\n", "two\n", "three\n"):
                file.write(line)
    finally:
        allow(limits[0])
    assert (tmp_path / "out.partial").read_text() == "one\ntwo\n"


@pytest.mark.parametrize("patience", [0.05, READ_TIMEOUT + 1])
def test_a_stalled_rtsp_stream_is_given_up_after_one_time_out(tmp_path, patience):
    """FFmpeg by itself would wait for three, and give an old frame after each of the first two."""
    with (
        closing(StallingRtspServer(tmp_path)) as server,
        closing(open_address(Address(server.url))) as source,
    ):
        assert source.take(30) and source.take(30)
        server.stalled.set()
        start, stamps = now(), []
        while source.connected:
            stamps += [entry.read().stamp] if (entry := source.take(patience)) else []
        assert now() - start < 2 * READ_TIMEOUT
        assert all(stamp < start + READ_TIMEOUT / 2 for stamp in stamps)
        server.stalled.clear()
        assert any(source.take(0.5) for _ in range(120))
