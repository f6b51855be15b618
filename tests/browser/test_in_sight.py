"""Messages, the focus and small areas stay within reach, on a phone."""

import pytest
from playwright.sync_api import expect

from tests.driving import app_server

# Those that a pointer could reach but for a border's target.
COVERED_AREAS = """areas => areas.filter(area => {
    const {left, right, top, bottom} = area.getBoundingClientRect();
    let isCovered = false;
    for (let x = Math.floor(left); x <= right; x++) for (let y = Math.floor(top); y <= bottom; y++) {
        if (document.elementsFromPoint(x, y).find(each => each.matches(".lv-area")) !== area) continue;
        const move = new PointerEvent("pointermove", {clientX: x, clientY: y, bubbles: true});
        document.elementFromPoint(x, y).dispatchEvent(move);
        if (document.elementFromPoint(x, y) === area) return false;
        isCovered = true;
    }
    return isCovered;
}).length"""


@pytest.mark.thorough
def test_on_a_phone(visit):
    with app_server("--dataset", "simulated_uk") as server:
        explorer = visit(server.url, size=(390, 800)).wait_until_drawn().wait_until_opened()
        page, keys = explorer.page, explorer.page.keyboard
        expect(page.locator("[title=null]")).to_have_count(0)

        explorer.press("More")
        page.locator(".lv-line-control input").fill("Nowhere at all")
        explorer.wait_until_still().press("Test line")
        expect(page.locator(".lv-error[data-beside]")).to_be_in_viewport(ratio=0.9)
        keys.press("Escape")
        expect(page.locator(".lv-error")).to_be_hidden()
        page.locator(".lv-line-control input").press("Escape")
        expect(page.locator(".lv-drawer:visible")).to_have_count(0)
        expect(page.get_by_role("button", name="More", exact=True)).to_be_focused()

        explorer.press("Help")
        explorer.press("Take the one-minute tour")
        for stop in range(1, 4):
            expect(page.locator(".lv-tour")).to_contain_text(f"{stop} of")
            explorer.wait_until_still().page.locator(".lv-tour .lv-primary").press("Enter")
        for part in (".lv-border-panel.lv-pointed-at", ".lv-tour"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.9)
        # Python's two changes of class may arrive apart, and the banner is back in its place meanwhile.
        panel = page.locator(".lv-border-panel")
        panel.evaluate("panel => panel.classList.remove('lv-pointed-at')")
        expect(page.locator(".lv-tour[data-beside]")).to_have_count(0)
        panel.evaluate("panel => panel.classList.add('lv-pointed-at')")
        expect(page.locator(".lv-tour[data-beside]")).to_have_count(1)
        expect(panel).to_be_in_viewport(ratio=0.9)
        keys.press("Escape")
        expect(page.get_by_role("button", name="Help", exact=True)).to_be_focused()

        page.locator(".lv-canvas").scroll_into_view_if_needed()
        covered = explorer.wait_until_still().page.locator(".lv-area").evaluate_all(COVERED_AREAS)
        assert covered <= 5  # An area's only pixel may lie on the border itself.
        explorer.click_border(0)
        expect(explorer.caption("border")).to_be_in_viewport(ratio=0.9)
