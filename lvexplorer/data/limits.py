"""The largest inputs that are accepted. Each is checked before the memory is taken."""

from lvexplorer.errors import InputError

MAX_AREAS = 10_000
MAX_TIMES = 5_000
MAX_FILE_BYTES = 500 * 2**20
MIN_AREAS = 3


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


def check_cell_count(source: str, count: int) -> None:
    if count > (most := 2 * MAX_AREAS * MAX_TIMES):
        raise InputError(
            f"{source}: {count:,} cells are more than the limit of {most:,}. Keep only the rows and columns you need."
        )


def check_file_size(source: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{source}: unpacked, it is larger than the limit of {MAX_FILE_BYTES // 2**20} MB. "
            "Keep only the rows and columns that you need, or simplify the boundaries."
        )
