"""The keyboard's way to what clicks do: choosing areas and choosing borders."""

from typing import Any

import ipywidgets as ipw

from lvexplorer.widgets.controls import NOTHING, bound, button, synced
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, show, styled


def selection_bar(state: State) -> ipw.HBox:
    areas = state.data.areas
    regions = sorted(set(areas["region"])) if "region" in areas else []
    # Regions are known by name, and areas by position.
    named = sorted(
        (name if len(regions) == 0 else f"{name} · {region}", position)
        for position, (name, region) in enumerate(zip(areas["name"], areas.get("region", areas["name"]), strict=True))
    )
    menu = styled(
        ipw.Dropdown(
            options=[("Select…", NOTHING), *((region, region) for region in regions), *named],
            description="Select an area",
        ),
        "control",
        "selection-control",
    )

    def shown() -> Any:
        if len(state.selection) == 1:
            return state.selection[0]
        return state.selection_name if state.selection_name in regions else None

    def choose(choice: Any) -> None:
        if isinstance(choice, str):
            state.select_region(choice)
        else:
            state.select(*(((), "") if choice is None else ([choice], areas["name"].iloc[choice])))

    synced(state, menu, shown, choose, "selection")
    outline = button(state, "Test outline", state.test_selection, "Test the whole border around the selection")
    follow(state, lambda: show(outline, bool(state.selection)), "selection")
    return styled(ipw.HBox([menu, outline]), "tools")


def border_bar(state: State) -> ipw.HBox:
    data = state.data
    official = [("Choose…", NOTHING), *((data.border_label(name), name) for name in data.borders)]
    menu = styled(ipw.Dropdown(options=official, description="Border"), "control", "border-control")

    def shown() -> str | None:
        # A drawn or joined border is in the list only while it is under test.
        options = official if state.border_spec is None else [*official, (state.border, state.border)]
        if list(menu.options) != options:
            menu.options = options
        return state.border

    synced(state, menu, shown, state.pick_border, "border")
    joining = bound(
        state,
        "joining",
        ipw.ToggleButton(description="Join", tooltip="Add the next borders to this one, and test them as one"),
    )
    test_all = bound(
        state,
        "test_all",
        ipw.ToggleButton(description="Test all", tooltip="Test every border, and colour them by evidence"),
    )
    joining.disabled = test_all.disabled = not data.borders
    return styled(ipw.HBox([menu, styled(joining, "button"), styled(test_all, "button")]), "tools", "lead")
