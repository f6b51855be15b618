"""Writing a file so that a failure or an interruption never leaves half of it."""

import errno
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lvexplorer.platforms import check_path_to_write, move, windows_obstacle

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def needing_room(path: Path) -> Iterator[None]:
    """A full disk's own error names neither the place nor the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM or str(error.strerror).startswith("There is no room"):
            raise
        raise OSError(error.errno, f"There is no room to write {path}. Free some space on that disk") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """For a place that the user chose. What stands in the way is named, with its remedy."""
    check_path_to_write(path)
    try:
        with needing_room(path):
            yield
    except OSError as error:
        if obstacle := windows_obstacle(error):
            raise OSError(error.errno, f"Could not write {path}. {obstacle}") from None
        raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block ends well, and is removed otherwise."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{uuid.uuid4().hex[:12]}.partial")  # Short, as `path` may be near the longest.
        try:
            yield partial
            move(partial, path)
        finally:
            partial.unlink(missing_ok=True)
