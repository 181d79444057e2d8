"""An earlier release, out of git, as a baseline that runs in this environment."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
BASELINE = "1e5b49f"


def checkout(commit: str = BASELINE) -> Path:
    """Run `python -m app` in it. It is kept, so that its search compiles only once."""
    folder = ROOT / ".venv" / f"release-{commit}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder
