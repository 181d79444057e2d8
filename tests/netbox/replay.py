"""A stand-in for NetBox, which pages through what a real one answered for `inventory.py`."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

RECORDING = Path(__file__).with_name("recording.json")
TOKEN = "nbt_key.secret"
_PAGE = 4
_NOISE = ("url", "display_url", "display", "created", "last_updated", "device_type")


def key_of(url):
    parts = urlsplit(url)
    query = [pair for pair in parse_qsl(parts.query) if pair[0] not in ("limit", "offset")]
    return f"{parts.path}?{urlencode(sorted(query))}"


def save(responses):
    """Keeps these answers of a real NetBox, with the pages of each list joined."""
    recorded = {}
    for response in responses:
        key, body = key_of(response.url), response.json(object_hook=_without_noise)
        if "/schema/" in key:
            paths = {p: body["paths"][p]["get"]["parameters"] for p in ["/api/dcim/sites/"]}
            named = {
                p: [{"name": x["name"]} for x in paths[p] if "_" not in x["name"]] for p in paths
            }
            body = {"paths": {p: {"get": {"parameters": named[p]}} for p in named}}
        if isinstance(body, dict) and "results" in body:
            earlier = recorded.get(key, {"results": []})["results"]
            body = {"results": list({x["id"]: x for x in earlier + body["results"]}.values())}
        recorded[key] = body
    lines = (f"{json.dumps(key)}: {json.dumps(body)}" for key, body in recorded.items())
    RECORDING.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _without_noise(fields):
    return {
        k: v for k, v in fields.items() if k not in _NOISE and (v not in (None, "") or k == "name")
    }


@contextmanager
def replaying(recorded=None):
    recorded = {"/api/?": {}} | (recorded or json.loads(RECORDING.read_text()))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = 200, recorded.get(key_of(self.path))
            if body is None:
                status, body = 404, {"detail": "Not found."}
            elif "results" in body and self.headers["Authorization"] != f"Bearer {TOKEN}":
                status, body = 403, {"detail": "Invalid token"}
            elif "results" in body:
                start = int(dict(parse_qsl(urlsplit(self.path).query)).get("offset", 0))
                count, end = len(body["results"]), start + _PAGE
                more = f"{url}{key_of(self.path)}&offset={end}" if end < count else None
                body = {"count": count, "next": more, "results": body["results"][start:end]}
            self.send_response(status)
            self.send_header("API-Version", "4.7")
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield url, TOKEN
        finally:
            server.shutdown()
