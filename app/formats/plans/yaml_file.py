"""YAML in which text stays text, whichever version of YAML its reader follows."""

import re
from collections.abc import Iterable
from typing import Any

import yaml

from app.model.interchange import ExportedFile

# PyYAML would leave `1e3`, `0o7` and `y` bare, which Kubernetes reads as numbers and a boolean.
_SAFE_BARE = re.compile(r"[A-Za-z][\w./:@-]+", re.ASCII)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_text(dumper: _Dumper, text: str) -> yaml.ScalarNode:
    style = None if _SAFE_BARE.fullmatch(text) else "'"
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _represent_text)


def yaml_file(documents: Iterable[Any]) -> ExportedFile:
    text = yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, width=2**30)
    return ExportedFile(text.encode(), "application/yaml", ".yaml")
