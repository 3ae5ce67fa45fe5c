"""Printing and progress.

Results go to standard output; progress and warnings go to standard error. A user's text is
printed as it is, never as markup.
"""

import re
import shutil
import signal
import sys
import textwrap
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import TextIO

from engine.numerics.task import Progress, Task

_GAP = "  "
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMERIC = re.compile(r"[-+−±]?[\d.,]+(e[-+]?\d+)?\s?%?( ± .*)?|[-–—]?|inf|baseline")


@contextmanager
def progress() -> Iterator[Task]:
    """A task that shows a bar while standard error is a terminal, and that Ctrl-C stops."""
    if not sys.stderr.isatty():
        with _stopped_by_interrupt(Task()) as task:
            yield task
        return
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=24),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    line = bar.add_task("Starting", total=1.0)

    def show(step: Progress) -> None:
        bracket = "" if step.bracket is None else ": {:.6g} to {:.6g}".format(*step.bracket)
        bar.update(line, completed=step.fraction, description=_harmless(step.message) + bracket)

    with bar, _stopped_by_interrupt(Task(show)) as task:
        yield task


@contextmanager
def _stopped_by_interrupt(task: Task) -> Iterator[Task]:
    if threading.current_thread() is not threading.main_thread():
        yield task
        return

    def interrupt(*_: object) -> None:
        # Worker threads never see the exception; they stop at their next check of the task.
        task.cancel()
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield task
    finally:
        signal.signal(signal.SIGINT, previous)
    # A library may have swallowed the exception.
    task.check()


def print_json(document: object) -> None:
    """Print strict JSON: what is infinite or unknown becomes null."""
    from store.exporting.documents import json_text

    print(json_text(document))


def print_text(text: str = "") -> None:
    print(_fitted(text, sys.stdout))


def _fitted(text: str, stream: TextIO) -> str:
    """A terminal would break long lines in mid-word or mid-number; a file keeps them whole."""
    if not stream.isatty():
        return _harmless(text)
    wrapper = textwrap.TextWrapper(
        shutil.get_terminal_size().columns,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    # A command that is there to be copied must stay on one line.
    lines = _harmless(text).split("\n")
    return "\n".join(line if "wearwise " in line else wrapper.fill(line) for line in lines)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None
) -> None:
    """Print a table. Floats get four digits, None is blank, and numbers line up on the right."""
    # Rich's own tables take seconds over thousands of rows, and fold numbers in a narrow window.
    from rich.cells import cell_len

    lines = [[" ".join(_cell(value).splitlines()) for value in row] for row in (headers, *rows)]
    columns = list(zip(*lines, strict=True))
    numeric = [all(map(_NUMERIC.fullmatch, column[1:])) for column in columns]
    widths = [max(map(cell_len, column)) for column in columns]
    # A file or a pipe has no width, and a row on one line is easier to search.
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) - shutil.get_terminal_size().columns
    if sys.stdout.isatty() and excess > 0:
        widths = _narrowed(widths, [max(map(_longest_word, column)) for column in columns], excess)
    if title:
        print_text(title)
    for number, line in enumerate(lines):
        wrapped = [
            [text]
            if cell_len(text) <= width
            else textwrap.wrap(text, width, break_on_hyphens=False)
            for text, width in zip(line, widths, strict=True)
        ]
        for parts in zip_longest(*wrapped, fillvalue=""):
            cells = (
                " " * (width - cell_len(part)) + part
                if right
                else part + " " * (width - cell_len(part))
                for part, width, right in zip(parts, widths, numeric, strict=True)
            )
            print(_GAP.join(cells).rstrip())
        if number == 0:
            print(_GAP.join("-" * width for width in widths))


def _narrowed(widths: list[int], least: list[int], excess: int) -> list[int]:
    """Takes room from the columns with the most to spare, but splits no word or number."""
    widths = list(widths)
    for _ in range(excess):
        column = max(range(len(widths)), key=lambda at: widths[at] - least[at])
        widths[column] = max(widths[column] - 1, least[column])
    return widths


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=1)


def tell(message: str) -> None:
    """Say something that is not a result."""
    print(_fitted(message, sys.stderr), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"Warning: {message}")


def _cell(value: object) -> str:
    if isinstance(value, float):
        from engine.wording.sentences import number

        return number(value)
    return "" if value is None else _harmless(str(value))


def _harmless(text: str) -> str:
    """Control characters in a user's text must not steer the terminal."""
    return _CONTROL.sub("\ufffd", text)
