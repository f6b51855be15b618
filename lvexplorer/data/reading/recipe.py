"""The Python that reads the same files again."""

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def reading_code(arguments: dict[str, Any], signature: inspect.Signature) -> str | None:
    """A call of `read_dataset` that works from any folder. None if a table came from memory."""
    tables = [
        arguments["curves"],
        arguments["areas"],
        *(arguments["distances"] or {}).values(),
        *(arguments["flows"] or {}).values(),
    ]
    if not all(isinstance(table, str | os.PathLike | None) for table in tables):
        return None

    def literal(option: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {label: literal("curves", path) for label, path in value.items()}
        if option in ("curves", "areas"):
            return str(Path(value).expanduser().absolute())
        if isinstance(value, list | tuple):
            return list(map(str, value))
        return value if type(value) in (bool, int, float) else str(value)

    lines = [
        f"    {'' if option in ('curves', 'areas') else f'{option}='}{literal(option, arguments[option])!r},\n"
        for option, parameter in signature.parameters.items()
        if arguments[option] is not None and arguments[option] != parameter.default
    ]
    return f"lv.read_dataset(\n{''.join(lines)})"
