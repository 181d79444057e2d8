"""Finds the folders that sit at the top of a checkout, and inside the package in a wheel."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["examples", "migrations"]) -> Path:
    package = Path(__file__).parent
    in_wheel = package / "bundled" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder
