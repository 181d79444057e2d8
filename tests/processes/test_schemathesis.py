import os
import subprocess
import sys

from app.api.examples import SLICE, SUBSTRATE
from tests.support.service import OPERATOR_KEY, ok

# For a longer run: TEST_EXAMPLES=100 pytest tests/processes/test_schemathesis.py --timeout 0
EXAMPLES = os.environ.get("TEST_EXAMPLES", "4")
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,"
CHECKS += "response_schema_conformance"


def test_no_request_gets_a_5xx_or_an_answer_outside_the_schema(spawn, databases, tmp_path):
    # PostgreSQL is the stricter about text and numbers. With no allow-list, no webhook is sent.
    server = spawn(databases.new("postgresql")).wait_for()
    ok(server.api.put("/v1/substrates/metro", json=SUBSTRATE))
    booked = ok(server.api.post("/v1/substrates/metro/slices", json=SLICE))
    (tmp_path / "schemathesis.toml").write_text(
        f"""
        [[operations]]
        include-path-regex = "^/v1/substrates/[^/]+/"
        parameters = {{ "path.name" = "metro" }}
        [[operations]]
        include-operation-id = ["get_slice", "resize_slice", "list_plans", "export_slice"]
        parameters = {{ "path.id" = "{booked["id"]}" }}
        [[operations]]
        include-operation-id = "render_template"
        parameters = {{ "path.name" = "embb" }}
        [[operations]]
        include-operation-id = "revoke_key"  # or it would find, and revoke, its own key
        parameters = {{ "path.id" = "none" }}
        """
    )
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    options = [f"--checks={CHECKS}", f"--max-examples={EXAMPLES}", "--seed=1", "--no-color"]
    options += ["--phases=examples,fuzzing", "--suppress-health-check=all", "--request-timeout=90"]
    options += [f"--header=Authorization: Bearer {OPERATOR_KEY}"]
    run = subprocess.run(command + options, cwd=tmp_path, capture_output=True, text=True)

    assert run.returncode == 0, run.stdout + run.stderr
    statuses = [line["status"] for line in server.log() if "status" in line]
    assert sum(status < 300 for status in statuses) > 50
    assert ok(server.api.get("/v1/substrates/metro/audit"))["consistent"]
