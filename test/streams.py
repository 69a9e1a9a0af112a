"""A web camera, a file server and an RTSP camera, on loopback."""

import base64
import itertools
import socketserver
import struct
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np

PASSWORD = "hunter2"
LOGIN = base64.b64encode(f"me:{PASSWORD}".encode()).decode()


class Server(ThreadingHTTPServer):
    """Serves `files` by name, and `films` (lists of images) as MJPEG that plays back and forth.

    It asks for a password. `sent` counts each film's frames. `before_frame` is called with the
    film's name, and breaks the connection by returning true. `cuts` are the numbers of bytes after
    which the next downloads break.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.films, self.sent, self.cuts = {}, {}, {}, []
        self.before_frame = lambda name: False
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def url(self, name, password=PASSWORD):
        return f"http://me:{password}@127.0.0.1:{self.server_port}/{name}?token={PASSWORD}"

    def film(self, name, images):
        pictures = [cv2.imencode(".jpg", image)[1].tobytes() for image in images]
        self.films[name], self.sent[name] = itertools.cycle(pictures + pictures[::-1]), 0
        return self.url(name)

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        name = self.path.partition("?")[0].lstrip("/")
        with suppress(OSError):
            if self.headers["Authorization"] != f"Basic {LOGIN}":
                self._start(401, "WWW-Authenticate", 'Basic realm="camera"')
            elif name in self.server.films:
                self._play(name)
            elif (data := self.server.files.get(name)) is not None:
                self._start(200, "Content-Length", len(data))
                self.wfile.write(data[: self.server.cuts.pop(0) if self.server.cuts else None])
            else:
                self.send_error(404, f"no {self.path}")

    def _start(self, status, *header):
        self.send_response(status)
        self.send_header(*header)
        self.end_headers()

    def _play(self, name):
        server = self.server
        self._start(200, "Content-Type", "multipart/x-mixed-replace; boundary=frame")
        while not (server.closing.wait(0.03) or server.before_frame(name)):
            data = next(server.films[name])
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(data)}\r\n\r\n"
            self.wfile.write(head.encode() + data + b"\r\n")
            server.sent[name] += 1


class StallingRtspServer(socketserver.ThreadingTCPServer):
    """Sends MPEG-4 over RTSP's own connection. While `stalled` is set it sends nothing."""

    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _RtspHandler)
        self.url = f"rtsp://127.0.0.1:{self.server_address[1]}/camera"
        self.stalled, self.closing = threading.Event(), threading.Event()
        name = str(folder / "grey.avi")
        writer = cv2.VideoWriter(name, cv2.VideoWriter.fourcc(*"mp4v"), 25, (64, 48))
        writer.write(np.full((48, 64, 3), 128, np.uint8))
        writer.release()
        stored = cv2.VideoCapture(name, cv2.CAP_FFMPEG, [cv2.CAP_PROP_FORMAT, -1])
        self.key_frame = stored.read()[1].tobytes()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    close = Server.close


class _RtspHandler(socketserver.StreamRequestHandler):
    _MEDIA = "v=0", "s=camera", "m=video 0 RTP/AVP 96", "a=rtpmap:96 MP4V-ES/90000", "a=control:1"

    def handle(self):
        with suppress(OSError, ValueError):
            while self._answer() != "PLAY":
                pass
            for number in itertools.count():
                if self.server.closing.wait(0.04):
                    return
                header = struct.pack(">BBHII", 0x80, 0x80 | 96, number, 3600 * number, 7)
                packet = header + self.server.key_frame
                if not self.server.stalled.is_set():
                    self.wfile.write(struct.pack(">cBH", b"$", 0, len(packet)) + packet)

    def _answer(self):
        first, *headers = iter(lambda: self.rfile.readline().decode().strip(), "")
        method, lines = first.split()[0], [one for one in headers if one.startswith("CSeq")]
        body = "\r\n".join([*self._MEDIA, ""]) if method == "DESCRIBE" else ""
        if method == "SETUP":
            lines += ["Session: 1", "Transport: RTP/AVP/TCP;unicast;interleaved=0-1"]
        reply = ["RTSP/1.0 200 OK", *lines, f"Content-Length: {len(body)}", "", body]
        self.wfile.write("\r\n".join(reply).encode())
        return method
