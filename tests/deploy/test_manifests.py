import re
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from app import __version__
from app.model.options import LONGEST_TIME_LIMIT_MS
from app.settings import Settings

ROOT = Path(__file__).parents[2]
TOOLS = Path(sys.executable).parent
DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
MANIFESTS = [yaml.safe_load(file.read_text()) for file in (ROOT / "deploy/kubernetes").iterdir()]
BY_KIND = {manifest["kind"]: manifest for manifest in MANIFESTS}
POD = BY_KIND["Deployment"]["spec"]["template"]
[CONTAINER] = POD["spec"]["containers"]
SHUTDOWN_SECONDS = LONGEST_TIME_LIMIT_MS // 1000 + 15


def complaints(tool, *arguments):
    ran = subprocess.run([TOOLS / tool, *arguments], cwd=ROOT, capture_output=True, text=True)
    return (ran.returncode, ran.stdout, ran.stderr) if ran.returncode else None


def test_the_dockerfile_passes_hadolint():
    assert complaints("hadolint", "--failure-threshold", "style", "Dockerfile") is None


def test_the_build_context_holds_just_what_is_copied():
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE)
    copied = set(" ".join(lines).split())
    ignoring = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in ignoring
    assert copied == {line[1:] for line in ignoring if line.startswith("!")}
    assert all((ROOT / path).exists() for path in copied)


def test_the_compose_file_fits_its_schema():
    schema = ("--builtin-schema", "vendor.compose-spec")
    assert complaints("check-jsonschema", *schema, "docker-compose.yml") is None


def test_compose_has_no_default_secret_and_none_inside_a_url():
    service, database = (each["environment"] for each in COMPOSE["services"].values())
    secrets = service["RANSLICE_OPERATOR_KEY"], service["PGPASSWORD"], database["POSTGRES_PASSWORD"]
    assert all(re.fullmatch(r"\$\{\w+:\?[^}]+\}", secret) for secret in secrets)
    assert service["PGPASSWORD"] == database["POSTGRES_PASSWORD"]
    assert re.fullmatch(r"postgresql://\w+@postgres/\w+", service["RANSLICE_DATABASE_URL"])


def test_every_variable_that_is_set_is_a_setting():
    names = [
        *re.findall(r"RANSLICE_\w+", DOCKERFILE),
        *COMPOSE["services"]["ranslice"]["environment"],
        *(variable["name"] for variable in CONTAINER["env"]),
    ]
    settings = {f"RANSLICE_{field.upper()}" for field in Settings.model_fields}
    assert set(names) - settings == {"PGPASSWORD"}


@pytest.mark.parametrize("kind", ["Deployment", "Service", "PodDisruptionBudget"])
def test_a_manifest_passes_strict_validation_and_selects_the_pods(kind):
    assert kubernetes_validate.validate(BY_KIND[kind], "1.33", strict=True) == "1.33"
    selector = BY_KIND[kind]["spec"]["selector"]
    assert selector.get("matchLabels", selector) == POD["metadata"]["labels"]


def test_the_pods_run_this_release_as_the_images_user_and_hold_no_secret():
    security = POD["spec"]["securityContext"]
    assert security["runAsNonRoot"]
    assert f"\nUSER {security['runAsUser']}:{security['runAsGroup']}\n" in DOCKERFILE
    assert f"\nEXPOSE {CONTAINER['ports'][0]['containerPort']}\n" in DOCKERFILE
    assert CONTAINER["securityContext"]["readOnlyRootFilesystem"]
    assert CONTAINER["image"] == f"ranslice:{__version__}"
    assert all("secretKeyRef" in variable["valueFrom"] for variable in CONTAINER["env"])
    assert "Secret" not in BY_KIND


def test_a_database_outage_makes_pods_unready_and_does_not_restart_them():
    probes = ("startupProbe", "livenessProbe", "readinessProbe")
    assert [CONTAINER[p]["httpGet"]["path"] for p in probes] == ["/healthz", "/healthz", "/readyz"]


def test_the_longest_solve_can_finish_before_the_kill():
    pause = CONTAINER["lifecycle"]["preStop"]["sleep"]["seconds"]
    assert POD["spec"]["terminationGracePeriodSeconds"] > pause + SHUTDOWN_SECONDS
    grace = COMPOSE["services"]["ranslice"]["stop_grace_period"]
    assert int(grace.removesuffix("s")) > SHUTDOWN_SECONDS
