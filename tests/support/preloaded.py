"""What a forked server finds loaded."""

import app.cli.main
import app.main
import app.server  # noqa: F401
from app.embedding.warmup import warm_up

warm_up()
