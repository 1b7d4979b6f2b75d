"""Network cameras on loopback. Each films a red picture at 30 Hz, and wants a password."""

import base64
import contextlib
import itertools
import re
import socketserver
import struct
import threading
import time
from fractions import Fraction

import av
import cv2
import numpy as np

LOGIN = "admin:s3cret"
RED = np.full((240, 320, 3), (0, 0, 255), np.uint8)
_SDP = (
    b"v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\n"
    b"a=rtpmap:96 H264/90000\r\na=control:video\r\n"
)


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        with contextlib.suppress(OSError):
            while request := b"".join(itertools.takewhile(bytes.strip, self.rfile)):
                self.answer(request)
                if request.startswith((b"GET", b"PLAY")):
                    return

    def answer(self, request):
        verb, send = request.split()[0], self.wfile.write
        count = re.search(rb"CSeq: \d+\r\n", request)
        head = (b"RTSP/1.0 %s\r\n" + count[0]) if count else b"HTTP/1.1 %s\r\n"
        if base64.b64encode(LOGIN.encode()) not in request:
            send(head % b"401 Unauthorized" + b'WWW-Authenticate: Basic realm="c"\r\n\r\n')
            return
        send(head % b"200 OK" + b"Session: 1\r\n")
        if verb == b"DESCRIBE" or self.server.file:
            body = self.server.file or _SDP
            send(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        elif verb == b"GET":
            send(b"Content-Type: multipart/x-mixed-replace;boundary=cut\r\n\r\n")
            jpeg = cv2.imencode(".jpg", RED)[1].tobytes()
            part = b"--cut\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n"
            for _ in self.frames():
                send(part % (len(jpeg), jpeg))
        else:
            send(b"Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n")
            if verb == b"PLAY":
                self.send_rtp()

    def send_rtp(self):
        encoder, numbers = av.CodecContext.create("libx264", "w"), itertools.count()
        encoder.width, encoder.height, encoder.pix_fmt = 320, 240, "yuv420p"
        encoder.time_base, encoder.options = Fraction(1, 30), {"tune": "zerolatency", "g": "10"}
        for index in self.frames():
            frame = av.VideoFrame.from_ndarray(RED, "bgr24")
            frame.pts = index
            for packet in encoder.encode(frame):
                for unit in re.split(b"\0?\0\0\1", bytes(packet))[1:]:
                    rtp = struct.pack(">BBHII", 0x80, 96, next(numbers), 3000 * index, 1) + unit
                    self.wfile.write(struct.pack(">cBH", b"$", 0, len(rtp)) + rtp)

    def frames(self):
        cuts = self.server.cuts
        for index in itertools.count():
            if self.server.cuts != cuts:
                return
            yield index
            self.server.sent += 1
            time.sleep(1 / 30)


@contextlib.contextmanager
def camera(scheme, file=b""):
    """Yield the server, with its `address`. Raising its `cuts` ends every connection."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Handler) as server:
        server.daemon_threads, server.cuts, server.sent, server.file = True, 0, 0, file
        server.address = f"{scheme}://{LOGIN}@127.0.0.1:{server.server_address[1]}/live"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.cuts += 1
            server.shutdown()
