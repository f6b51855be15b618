"""A public object is a thin face on a record. Users get the face, whose names are for good; we pass the record.

A record never changes, and users only ever hold copies of what is in it.
"""

import copy
from typing import Any, Generic, Self, TypeVar
from weakref import WeakValueDictionary

Record = TypeVar("Record")
AnyFace = TypeVar("AnyFace", bound="Face")

# By the record's id, so that `fit.data is data`. A link back from the record would delay freeing both.
_FACES: WeakValueDictionary[int, Any] = WeakValueDictionary()


class Face(Generic[Record]):
    def __init__(self, record: Record) -> None:
        self._record = record
        _FACES[id(record)] = self

    def _current_record(self) -> Record:
        """A face that users may edit moves on to a new record here."""
        return self._record

    def __reduce__(self) -> tuple[Any, ...]:
        return face_of, (type(self), record_of(self))

    def __copy__(self) -> Self:
        return face_of(type(self), copy.copy(record_of(self)))


def record_of(face: Face[Record]) -> Record:
    return face._current_record()


def face_of(kind: type[AnyFace], record: object) -> AnyFace:
    """The face that shows this record now, which is made if nobody holds one."""
    face = _FACES.get(id(record))
    if face is None or record_of(face) is not record:
        face = kind.__new__(kind)
        Face.__init__(face, record)
    return face


def copied(value: Any) -> Any:
    """With tables, arrays, lists and dicts of its own. Anything else cannot be changed, or is the caller's already."""
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame | pd.Series):
        own = value.copy()
        own.index = copied(value.index)  # Even a deep copy shares the labels.
        if isinstance(own, pd.DataFrame):
            own.columns = copied(own.columns)
        return own
    if isinstance(value, pd.MultiIndex):  # In pandas 2, its deep copy still shares what it has cached.
        levels, codes = ([copied(each) for each in parts] for parts in (value.levels, value.codes))
        return pd.MultiIndex(levels, codes, names=list(value.names), verify_integrity=False)
    if isinstance(value, pd.Index | np.ndarray):
        return copy.deepcopy(value)
    if isinstance(value, dict):
        return {key: copied(each) for key, each in value.items()}
    return [copied(each) for each in value] if isinstance(value, list) else value


class Shown:
    def __init__(self, doc: str | None = None, kind: type[Face] | None = None) -> None:
        self.__doc__, self._kind = doc, kind

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    def __get__(self, face: Any, _: type | None = None) -> Any:
        if face is None:
            return self
        value = getattr(record_of(face), self.name)
        return copied(value) if self._kind is None else face_of(self._kind, value)

    def __set__(self, face: Any, value: object) -> None:
        raise AttributeError(f"{type(face).__name__}.{self.name} cannot be changed.")


def shown(doc: str | None = None, *, face: type[Face] | None = None) -> Any:
    """An attribute of a face: a copy of its record's of the same name. If that is a record too, name its `face`."""
    return Shown(doc, face)
