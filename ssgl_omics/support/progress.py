"""A progress bar for terminals and notebooks. Quick work and log files show none."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from rich.console import Console
from rich.progress import Progress

_PATIENCE = 0.5  # seconds before a bar appears


@contextmanager
def progress(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the number of steps done. No label means no bar."""
    started = time.monotonic()
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(_bar(str(label), total)))

        def update(done: int) -> None:
            if label and time.monotonic() - started >= _PATIENCE:
                bar()(done)

        yield update


@contextmanager
def _bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    console = Console(stderr=True)
    if console.is_jupyter:
        # rich's own bar needs ipywidgets, which many notebooks lack.
        display = sys.modules["IPython.display"]
        handle = display.display(display.HTML(""), display_id=True)
        markup = f'{html.escape(label)} <progress max="{total}" value="%d"></progress>'
        try:
            yield lambda done: handle.update(display.HTML(markup % done))
        finally:
            handle.update(display.HTML(""))
    elif console.is_terminal:
        with Progress(console=console, transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done)
    else:
        yield lambda done: None
