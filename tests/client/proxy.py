"""A proxy on loopback that treats each request as the next step of its script says."""

import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PASS = "pass the request and its answer on"
LOSE = "pass the request on, and hang up in place of the answer"
STALL = "pass the request on, and never answer"


def answer(status, body="", **headers):
    """A step: answer in the service's place."""
    return status, {name.replace("_", "-"): v for name, v in headers.items()}, body.encode()


class Proxy(ThreadingHTTPServer):
    def __init__(self, service_url, script):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.service = service_url.removeprefix("http://")
        self.script = iter(script)
        self.seen = []  # the headers of each request
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def follow_the_script(self):
        self.server.seen.append(self.headers)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        step = next(self.server.script, PASS)
        status, headers, content = self.forward(body) if step in (PASS, LOSE, STALL) else step
        if step == STALL:
            self.rfile.read()  # until the client gives up
        if step in (LOSE, STALL):
            return
        self.send_response_only(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(content)

    def forward(self, body):
        service = HTTPConnection(self.server.service)
        service.request(self.command, self.path, body, dict(self.headers))
        response = service.getresponse()
        forwarded = response.status, dict(response.headers), response.read()
        service.close()
        return forwarded

    do_GET = do_POST = do_PUT = do_DELETE = follow_the_script  # noqa: N815
