"""A public object is a thin face on a record. Users get the face, whose names are for good; we pass the record."""

import copy
from typing import Any, Generic, Self, TypeVar
from weakref import WeakValueDictionary

Record = TypeVar("Record")
AnyFace = TypeVar("AnyFace", bound="Face")

# By the record's id, so that `fit.data is data`. A link back from the record would delay freeing both.
_FACES: WeakValueDictionary[int, Any] = WeakValueDictionary()


class Face(Generic[Record]):
    _record: Record

    def __init__(self, record: Record) -> None:
        self.__setstate__({"_record": record})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _FACES.setdefault(id(self._record), self)

    def __copy__(self) -> Self:
        return face_of(type(self), copy.copy(self._record))


def record_of(face: Face[Record]) -> Record:
    return face._record


def face_of(kind: type[AnyFace], record: object) -> AnyFace:
    """The record's one face, which is made if nobody holds it."""
    face = _FACES.get(id(record))
    if face is None:
        face = kind.__new__(kind)
        Face.__init__(face, record)
    return face


class _Shown:
    def __init__(self, doc: str | None, kind: type[Face] | None, is_settable: bool) -> None:
        self.__doc__, self._kind, self._is_settable = doc, kind, is_settable

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, face: Face | None, _: type | None = None) -> Any:
        if face is None:
            return self
        value = getattr(record_of(face), self._name)
        return value if self._kind is None else face_of(self._kind, value)

    def __set__(self, face: Face, value: object) -> None:
        if not self._is_settable:
            raise AttributeError(f"{type(face).__name__}.{self._name} cannot be changed.")
        setattr(record_of(face), self._name, value)


def shown(doc: str | None = None, *, face: type[Face] | None = None, settable: bool = False) -> Any:
    """An attribute of a face that is its record's of the same name. If that is a record too, name its `face`."""
    return _Shown(doc, face, settable)
