"""Shows on standard error how far a long command has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.cli.output import printable, remark
from app.model.interchange import Progress


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """A terminal gets a bar that goes when the work ends. A log gets a line for each stage."""
    if not sys.stderr.isatty():
        stages: set[str] = set()

        def log(progress: Progress) -> None:
            if progress.stage not in stages:
                stages.add(progress.stage)
                remark(f"{progress.stage.capitalize()}...")

        yield log
        return

    from rich import progress as bars
    from rich.console import Console

    stage = bars.TextColumn("{task.description}", markup=False)
    columns = stage, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", visible=False)

        def draw(progress: Progress) -> None:
            bar.tasks[0].total = progress.total  # `update` cannot set it back to None
            description = printable(progress.stage).capitalize()
            bar.update(task, description=description, completed=progress.done, visible=True)

        yield draw
