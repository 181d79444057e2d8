import os
import subprocess
import sys

import pytest

from app.embedding.jit import cache as kernel_cache

LOADING = """
import sys
from pathlib import Path
from app.embedding.jit import cache as kernel_cache
shipped, personal = map(Path, sys.argv[1:])
writable = kernel_cache._writable
# Permissions do not bind root, so say here that the first cache is read-only.
kernel_cache._roots = lambda: iter([shipped, personal])
kernel_cache._writable = lambda path: path.parent != shipped and writable(path)
print(kernel_cache.is_filled())
from app.embedding.solvers.local_search.searcher import compiled_stage
stats = compiled_stage().stats
print(len(stats.cache_hits), len(stats.cache_misses))
"""


@pytest.fixture
def directory():
    """Without the memory of the first answer."""
    return kernel_cache.directory.__wrapped__


def test_a_read_only_install_is_loaded_and_not_compiled_again(warm, tmp_path):
    command = [sys.executable, "-c", LOADING, kernel_cache.directory().parent, tmp_path]
    answer = subprocess.run(command, capture_output=True, text=True)
    assert answer.stdout.split() == ["True", "1", "0"], answer.stderr
    assert list(tmp_path.rglob("*.nbc"))


def test_with_nowhere_to_write_it_falls_back_on_a_private_folder(directory, tmp_path, monkeypatch):
    blocked = tmp_path / "a file"
    blocked.touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    monkeypatch.setattr(kernel_cache, "_KERNELS", blocked)
    monkeypatch.setattr(kernel_cache, "user_cache_path", lambda _: blocked)
    found = directory()
    assert os.access(found, os.W_OK)
    assert found.parent.stat().st_mode & 0o077 == 0


def test_a_change_to_any_kernel_gets_a_new_cache(directory, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernel_cache, "_KERNELS", tmp_path)
    callee = tmp_path / "callee.py"
    callee.write_text("price = 1")
    before = directory()
    assert directory() == before
    callee.write_text("price = 2")
    assert directory() != before
