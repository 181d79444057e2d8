"""Where compiled kernels are kept. Importing this does not import Numba."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from app.embedding.core.network import UNKNOWN_LATENCY
from app.embedding.core.routing import NO_LATENCY_BOUND

_KERNELS = Path(__file__).parents[1] / "solvers" / "local_search" / "kernels"


@cache
def directory() -> Path:
    """The first cache that can be written to, filled from any read-only one before it."""
    name = f"kernels-{_fingerprint()}"
    read_only: list[Path] = []
    for root in _roots():
        if _writable(root / name):
            break
        read_only.append(root / name)
    for built in read_only:
        with suppress(OSError):
            _copy_missing(built, root / name)
    return root / name


def _fingerprint() -> str:
    """Numba checks only a kernel's own file, so a changed callee needs a new directory."""
    settings = (sys.version_info[:2], version("numba"), os.environ.get("NUMBA_BOUNDSCHECK"))
    constants = UNKNOWN_LATENCY, NO_LATENCY_BOUND  # which the kernels compile in
    digest = hashlib.sha256(repr((str(_KERNELS), settings, constants)).encode())
    for source in (*sorted(_KERNELS.glob("*.py")), Path(__file__).with_name("compiler.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def is_filled() -> bool:
    return _marker().exists()


@contextmanager
def filling() -> Iterator[None]:
    """Let one process at a time compile, so that the others find its work."""
    with (directory() / "lock").open("a") as lock:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # a file system without locks only costs a second compile
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield
        _marker().touch()


def _marker() -> Path:
    # Code compiled in an image build is no use on another kind of processor.
    from llvmlite import binding  # type: ignore[import-untyped]

    processor = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    return directory() / f"filled-for-{processor}"


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _KERNELS / "__pycache__"
    with suppress(RuntimeError):  # the user may have no home
        if (personal := user_cache_path("ranslice")).is_absolute():
            yield personal
    private = tempfile.mkdtemp(prefix="ranslice-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    yield Path(private)


def _writable(path: Path) -> bool:
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return False
    return True


def _copy_missing(source: Path, target: Path) -> None:
    for file in source.rglob("*"):
        copy = target / file.relative_to(source)
        if file.is_file() and not copy.exists():
            copy.parent.mkdir(exist_ok=True)
            # Another worker may be loading from the target, and must not see half a file.
            draft = copy.with_name(f"{copy.name}.{os.getpid()}")
            shutil.copyfile(file, draft)
            draft.replace(copy)
