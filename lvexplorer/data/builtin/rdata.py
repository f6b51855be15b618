"""A reader for one data frame in R's XDR serialisation, version 3.

It covers only what the pinned, checksummed cases file holds. The general readers are slow or copyleft.
"""

import bz2
import struct
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_SYMBOL, _PAIRS, _INTEGERS, _REALS, _STRINGS, _LIST, _NIL, _REFERENCE = 1, 2, 13, 14, 16, 19, 254, 255
_HAS_ATTRIBUTES = 1 << 9
_NUMBER_TYPES: dict[int, np.dtype] = {_INTEGERS: np.dtype(">i4"), _REALS: np.dtype(">f8")}


def read_data_frame(path: Path) -> pd.DataFrame:
    """The only data frame in a bzip2-compressed .rda file."""
    (table,) = _Stream(bz2.decompress(path.read_bytes())).item().values()
    return pd.DataFrame(table)


class _Stream:
    def __init__(self, content: bytes) -> None:
        if not content.startswith(b"RDX3\nX\n"):
            raise ValueError("Not version 3 of R's XDR serialisation.")
        self.content, self.symbols = content, list[str]()
        self.offset = 19  # past the magic and three version numbers
        self.take(self.integer())  # the name of the writer's encoding

    def take(self, size: int) -> bytes:
        self.offset += size
        return self.content[self.offset - size : self.offset]

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "big", signed=True)

    def strings(self, count: int) -> list[str | None]:
        """Half a million at a time, so without method calls, and sharing the repeated ones."""
        content, offset, length_at = self.content, self.offset, struct.Struct(">4xi").unpack_from
        decoded: dict[bytes, str] = {}
        values: list[str | None] = []
        for _ in range(count):
            (length,) = length_at(content, offset)
            raw = content[offset + 8 : offset + 8 + length]
            offset += 8 + len(raw)
            values.append(None if length < 0 else decoded.get(raw) or decoded.setdefault(raw, raw.decode()))
        self.offset = offset
        return values

    def item(self) -> Any:
        flags = self.integer()
        kind = flags & 0xFF
        if kind == _NIL:
            return {}
        if kind == _REFERENCE:
            return self.symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self.symbols.append(str(self.strings(1)[0]))
            return self.symbols[-1]
        if kind == _PAIRS:
            return {self.item(): self.item(), **self.item()}
        values = self.vector(kind, self.integer())
        attributes = self.item() if flags & _HAS_ATTRIBUTES else {}
        return dict(zip(attributes["names"], values, strict=True)) if kind == _LIST else values

    def vector(self, kind: int, count: int) -> Any:
        if kind in _NUMBER_TYPES:
            dtype = _NUMBER_TYPES[kind]
            return np.frombuffer(self.take(count * dtype.itemsize), dtype).astype(dtype.newbyteorder("="))
        if kind == _STRINGS:
            return self.strings(count)
        if kind == _LIST:
            return [self.item() for _ in range(count)]
        raise ValueError(f"R type {kind} at byte {self.offset} is beyond this reader.")
