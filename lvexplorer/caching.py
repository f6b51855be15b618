"""`functools.cached_property` as it is from Python 3.12 on, with no lock.

In 3.11 all the instances of a class share one. A thread that gave way within a property would then hold up the very
thread that it waits for.
"""

import functools
from contextlib import nullcontext
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        def __init__(self, func: object) -> None:
            super().__init__(func)
            self.lock = nullcontext()
