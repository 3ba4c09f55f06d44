# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writing a file so that an interruption leaves the old one, or none."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives another path to write to, which takes the place of `path` once the block is through."""
    partial = path.with_suffix(".partial")
    yield partial
    partial.replace(path)
