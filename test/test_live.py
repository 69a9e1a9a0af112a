"""Cameras and addresses as sources. Every server is our own, on loopback."""

import signal
import socket
import threading
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import pytest
from streams import PASSWORD, Server

from pf_tracking.cli.outputs import Outputs
from pf_tracking.errors import InputError
from pf_tracking.io.bags.reader import Bag
from pf_tracking.io.sources.frames import open_source
from pf_tracking.io.sources.live import now, open_address
from pf_tracking.io.sources.live_names import Address, located

GREYS = [np.full((48, 64, 3), level, np.uint8) for level in range(250)]


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("OPENCV_FFMPEG_LOGLEVEL", "56")  # at which FFmpeg prints the address
    monkeypatch.chdir(tmp_path)
    with closing(Server()) as server:
        yield server


def images_of(video):
    return [entry.read().image for entry in open_source(video)]


def interrupt(number=signal.SIGINT):
    signal.pthread_kill(threading.main_thread().ident, number)


def test_a_path_that_exists_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert located("0") == Address("0", is_device=True)
    assert located("rtsp://cam/a") == Address("rtsp://cam/a")
    assert located("missing.mp4") == Path("missing.mp4")
    Path("0").touch()
    Path("rtsp:/cam/a").mkdir(parents=True)
    assert (located("0"), located("rtsp://cam/a")) == (Path("0"), Path("rtsp:/cam/a"))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("rtsp://me:hunter2@cam:554/live.sdp", "rtsp://cam:554/live.sdp"),
        ("RTSP://me:a@hunter2@[::1]", "rtsp://[::1]"),
        ("rtsp://me:a/hunter2@cam/", "rtsp://..."),
        ("http://cam/a/video.cgi?user=me&pwd=hunter2", "http://cam/.../video.cgi"),
        ("http://cam/video?pwd=a@hunter2", "http://..."),
        ("rtsp://cam/user=me&password=hunter2&stream=0.sdp", "rtsp://cam/..."),
    ],
)
def test_an_address_prints_without_its_secrets(text, shown):
    assert f"{located(text)}" == repr(located(text)) == shown
    assert PASSWORD not in str(InputError(f"cannot use {text!r}, nor {Path(text)}: no"))


def test_the_newest_frame_is_taken_with_its_time_of_arrival(server):
    address, sent = Address(server.film("cam", GREYS)), threading.Event()
    with closing(open_address(address)) as source:
        wanted = server.sent["cam"] + 12

        def hold(name):
            if server.sent[name] >= wanted:
                sent.set()
                server.closing.wait()

        server.before_frame = hold
        assert sent.wait(60)
        frames = [source.first().read()]
        source.goes_on = lambda: frames[-1].image.mean() < wanted - 3
        for entry in source:
            frames.append(entry.read())
        assert source.dropped > 0
        assert frames[0].stamp < frames[-1].stamp <= now()


def test_an_address_of_known_length_is_read_whole_after_a_break(server, crossing):
    server.files["clip.mp4"], server.cuts = crossing.video.read_bytes(), [1000, 5000]
    with closing(open_address(Address(server.url("clip.mp4")))) as source:
        frames = [entry.read() for entry in source]
    assert [frame.stamp for frame in frames] == [number / 10 for number in range(crossing.count)]
    assert np.array_equal([frame.image for frame in frames], images_of(crossing.video))


def test_track_goes_on_after_a_break_and_ends_well_during_another(
    cli, server, crossing, caplog, monkeypatch
):
    url, write, breaks = server.film("cam", images_of(crossing.video)), Outputs.write, []
    written = []

    def counted(self, number, *rest):
        written.append(number)
        write(self, number, *rest)

    def break_twice(_):
        """After 3 frames, and for good after 3 more that follow the reconnection."""
        if len(breaks) == 2:
            breaks.append(interrupt())
        elif not breaks and len(written) >= 3:
            breaks.append(len(written))
            return True
        elif len(breaks) == 1 and "is back" in caplog.text and len(written) >= breaks[0] + 3:
            breaks.append(len(written))
        return len(breaks) > 1

    monkeypatch.setattr(Outputs, "write", counted)
    server.before_frame = break_twice
    status, out, error = cli("track", url, "-o", "out.txt", "--render", "o.avi", "--record", "bag")
    assert status == 0
    assert sorted(path.name for path in Path().iterdir()) == ["bag", "o.avi", "out.txt"]
    assert written == list(range(1, len(written) + 1))
    assert cv2.VideoCapture("o.avi").get(cv2.CAP_PROP_FRAME_COUNT) == len(written) >= 6
    with closing(Bag(Path("bag"))) as bag:
        assert bag.counts["/tracks"] == len(written)
    assert "connecting again" in caplog.text
    assert PASSWORD not in out + error + caplog.text
    assert not any(PASSWORD.encode() in file.read_bytes() for file in Path("bag").iterdir())


@pytest.mark.parametrize("before", ["", "an earlier result"])
def test_sigterm_while_connecting_is_a_normal_end_that_loses_nothing(cli, tmp_path, before):
    out, callers = tmp_path / "out.txt", []
    if before:
        out.write_text(before)

    def answer_nothing():
        callers.append(silent.accept()[0])
        interrupt(signal.SIGTERM)

    with socket.create_server(("127.0.0.1", 0)) as silent:
        threading.Thread(target=answer_nothing, daemon=True).start()
        status, _, error = cli("track", f"http://127.0.0.1:{silent.getsockname()[1]}", "-o", out)
    callers[0].close()
    assert (status, out.read_text()) == (0, before)
    assert "stopped before any frame" in error


def test_follow_starts_from_its_box(cli, server, crossing):
    url = server.film("cam", images_of(crossing.video)[30:31])
    assert cli("follow", url, "--box", "50,60,30,60", "--last-frame", 4, "-o", "out.txt")[0] == 0
    rows = np.loadtxt("out.txt", delimiter=",")
    assert rows[:, 0].tolist() == [1, 2, 3, 4]
    assert rows[0, 2:6].tolist() == [51, 61, 30, 60]


def test_fuse_takes_live_cameras_on_one_clock(cli, server, corner):
    urls = [server.film(video.stem, images_of(video)) for video in corner.videos]
    lenses = [word for file in corner.calibrations for word in ("--calibration", file)]
    status, out, error = cli("fuse", *urls, *lenses, "--last-frame", 8, "-o", "out.txt")
    assert status == 0, error
    assert "in 8 frames" in out
    assert "time offset camera 2" in out


def test_calibrate_watches_live_cameras_until_its_last_frame(cli, server):
    urls = [server.film(name, GREYS[100:101]) for name in "ab"]
    status, _, error = cli("calibrate", *urls, "--last-frame", 5, "-o", "rig")
    assert status == 2
    assert "watching" in error
    assert "people" in error.splitlines()[-1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("track 987", "no such file, and no /dev/video987"),
        ("track {wrong}", "401 Unauthorized: check the user name and the password"),
        ("track {missing}", "404 Not Found"),
        ("track {text}", "/a.txt: it is damaged, or not a video"),
        ("track {text} --topic a", "is not a bag"),
        ("track {text} --show", "--show needs a window: there is no display"),
        ("track {text} {text}", "unrecognized arguments"),
        ("track rtps://me:hunter2@127.0.0.1/", "must start with one of rtsp://"),
        ("track me:hunter2@127.0.0.1/a", "must start with one of rtsp://"),
        ("track rtsp://me:a/hunter2@127.0.0.1/", "write / as %2F"),
        ("learn-motion {text}", "No such file"),
        ("fuse {video} {live}", "is live, but another source is a recording"),
    ],
)
def test_bad_input_gets_one_line_and_no_password(
    cli, server, crossing, monkeypatch, arguments, cause
):
    monkeypatch.delenv("DISPLAY", raising=False)
    server.files["a.txt"] = b"no video"
    names = {
        "wrong": server.url("a.txt", f"{PASSWORD}x"),
        "missing": server.url("b"),
        "text": server.url("a.txt"),
        "live": server.film("cam", GREYS[:1]),
        "video": crossing.video,
    }
    status, out, error = cli(*(one.format(**names) for one in arguments.split()), "-o", "out")
    assert (status, error.count("\n")) == (2, 1)
    assert cause in error
    assert PASSWORD not in out + error
    assert not list(Path().iterdir())


def test_the_player_relays_a_stream_and_keeps_its_password(graph, server):
    from diagnostic_msgs.msg import DiagnosticArray
    from rcl_interfaces.msg import ParameterEvent
    from rcl_interfaces.srv import GetParameters
    from sensor_msgs.msg import Image

    images = graph.collect(Image, "image")
    health = graph.collect(DiagnosticArray, "/diagnostics")
    events = graph.collect(ParameterEvent, "/parameter_events")
    player = graph.start("player", {"source": server.film("cam", GREYS)})
    graph.wait("images", lambda: len(images) > 2, 60)
    server.before_frame = lambda _: True
    graph.wait("a warning", lambda: "no images from" in str(health[-1:]), 60)
    count, server.before_frame = len(images), lambda _: False
    graph.wait("more images", lambda: len(images) > count + 2, 60)
    source = graph.call(GetParameters, "player/get_parameters", names=["source"]).values[0]
    player.popen.send_signal(signal.SIGINT)
    assert player.popen.wait(60) == 0
    stamps = [one.header.stamp.sec + one.header.stamp.nanosec / 1e9 for one in images]
    assert stamps == sorted(set(stamps))
    assert source.string_value == f"http://127.0.0.1:{server.server_port}/..."
    assert PASSWORD not in f"{player.output}{health}{events}"
