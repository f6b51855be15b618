"""The largest inputs that are accepted. Each is checked before the memory is taken."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lvexplorer.errors import InputError

MAX_AREAS = 10_000
MAX_TIMES = 5_000
MAX_FILE_BYTES = 500 * 2**20
MIN_AREAS = 3
MAX_CELLS = 2 * MAX_AREAS * MAX_TIMES
MAX_MEMBERS = 10_000
MAX_VERTICES, MAX_AREA_VERTICES = 10_000_000, 1_000_000
_MOST_SHRINKAGE = 100  # Real workbooks and saved fits unpack to under 30 times their size.


def check_area_count(source: str, count: int) -> None:
    if count > MAX_AREAS:
        raise InputError(
            f"{source}: {count:,} areas are more than the limit of {MAX_AREAS:,}. Merge them, or keep part of the map."
        )


def check_time_count(source: str, count: int) -> None:
    if count > MAX_TIMES:
        raise InputError(
            f"{source}: {count:,} time points are more than the limit of {MAX_TIMES:,}. "
            "Narrow the window with start= and end=, or add the values up by week."
        )


def check_cell_count(source: str, count: int, most: int = MAX_CELLS) -> None:
    if count > most:
        raise InputError(
            f"{source}: {count:,} cells are more than the limit of {most:,}. Keep only the rows and columns you need."
        )


def check_file_size(source: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{source}: unpacked, it is larger than the limit of {MAX_FILE_BYTES // 2**20} MB. "
            "Keep only the rows and columns that you need, or simplify the boundaries."
        )


def check_vertex_counts(source: str, counts: Sequence[int], most_for_one: int = MAX_AREA_VERTICES) -> None:
    largest = max(counts, default=0)
    for count, most, whose in ((largest, most_for_one, "one part of it"), (sum(counts), MAX_VERTICES, "it")):
        if count > most:
            raise InputError(
                f"{source}: {whose} has about {count:,} vertices, more than the limit of {most:,}. Simplify the "
                "boundaries, or use the publisher's generalised ones."
            )


def check_shrinkage(source: str, packed: int, unpacked: int, harmless: int) -> None:
    if unpacked > max(harmless, _MOST_SHRINKAGE * packed):
        raise InputError(
            f"{source}: it would unpack to {unpacked / 1e6:,.0f} MB, over {_MOST_SHRINKAGE} times its size, as no real "
            "data does. Ask its sender to save it again."
        )


@contextmanager
def within_memory(source: str) -> Iterator[None]:
    """A file within the limits can still be too much for a small machine."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{source}: there is not enough memory to read it. Keep only the rows and columns that you need."
        ) from None
