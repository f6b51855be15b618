"""A visitor who reloads keeps their place."""

import asyncio
from types import SimpleNamespace

import pytest

from lvexplorer.app import visitors
from lvexplorer.app.visitors import Door, Page


class Kernels(dict):
    """By id, whether a page is connected."""

    has_page = dict.get

    async def shutdown_kernel(self, kernel_id):
        del self[kernel_id]


def test_a_place_is_kept_a_while_for_whoever_left_it(monkeypatch):
    door = Door(0, 1, holders={"kernel": "guest"})
    door.release("kernel")
    assert [door.is_full_for(each) for each in ("guest", "stranger", door.owner)] == [False, True, False]
    door.holders["other"] = door.owner
    assert not door.is_full_for("guest")
    door.holders.clear()
    monkeypatch.setattr(visitors, "_KEPT_SECONDS", 0)
    assert not door.is_full_for("stranger")


@pytest.mark.parametrize(
    ("visitor", "has_page", "gets_in"), [("guest", False, True), ("guest", True, False), ("stranger", False, False)]
)
def test_with_no_farewell_only_ones_own_closed_page_gives_way(monkeypatch, visitor, has_page, gets_in):
    monkeypatch.setattr(visitors, "_FAREWELL_SECONDS", 0)
    door, kernels = Door(0, 1, holders={"kernel": "guest"}), Kernels(kernel=has_page)
    page = SimpleNamespace(visitor=visitor, settings={"kernel_manager": kernels})
    asyncio.run(Page._take_over_own_place(page, door))
    assert (not door.is_full_for(visitor), not kernels) == (gets_in, gets_in)
