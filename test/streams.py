"""A web camera and a file server, on loopback."""

import base64
import itertools
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2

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
