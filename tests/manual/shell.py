"""A real bash, whose `ranslice` hands each command line to the test's own process.

Starting Python anew for each command, with its imports and its solvers, would take minutes.
"""

import io
import json
import os
import socketserver
import subprocess
import sys
import threading
import venv
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from unittest.mock import patch

from app.cli.main import main

_RANSLICE = """#!{python} -IS
import json, os, socket, sys
piped = sys.stdin.read() if "-" in sys.argv else ""
with socket.create_connection({address}) as link, link.makefile("rw") as stream:
    print(json.dumps([sys.argv[1:], os.getcwd(), dict(os.environ), piped]), file=stream, flush=True)
    code, out, err = json.load(stream)
sys.stdout.write(out)
sys.stderr.write(err)
sys.exit(code)
"""


class _Command(socketserver.StreamRequestHandler):
    def handle(self):
        arguments, folder, variables, piped = json.loads(self.rfile.readline())
        stdin, out, err = (io.TextIOWrapper(io.BytesIO(b)) for b in (piped.encode(), b"", b""))
        with (
            chdir(folder),
            patch.dict(os.environ, variables),
            patch("sys.stdin", stdin),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            try:
                main(arguments)
            except SystemExit as end:
                code = end.code
        out.seek(0), err.seek(0)
        self.wfile.write(json.dumps([code, out.read(), err.read()]).encode())


@contextmanager
def bash_in(folder):
    """Runs scripts in `folder`. They find `ranslice` once they activate its `.venv`."""
    venv.create(folder / ".venv", symlinks=True)

    def run(script):
        ran = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": os.defpath, "TMPDIR": str(folder), "no_proxy": "*"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert ran.returncode == 0, ran.stdout
        return ran.stdout

    # It serves one command at a time, since each takes over the process's folder and streams.
    with socketserver.TCPServer(("127.0.0.1", 0), _Command) as server:
        command = folder / ".venv/bin/ranslice"
        command.write_text(_RANSLICE.format(python=sys.executable, address=server.server_address))
        command.chmod(0o755)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield run
        finally:
            server.shutdown()
