"""Reading a report's interactive part: what it holds, and what it shows in a browser."""

import base64
import gzip
import json
import re

from tests.driving import PATIENCE_SECONDS


def content_of(html):
    return json.loads(gzip.decompress(base64.b64decode(re.search('application/gzip;base64,(.*?)"', html)[1])))


def still_part(html):
    """What is read with scripts off."""
    return re.sub(r'(?s)<section id="atlas".*?</section>|<details id="licences".*|src="[^"]*"', "", html)


def signed_number(text):
    return float(text.split()[0].replace("−", "-"))


class ReportPage:
    """A report in a tab that is offline. It records every complaint, and every request but that for the file."""

    def __init__(self, browser, path, *, is_sandboxed=False, **options):
        self.context = browser.new_context(offline=True, **{"viewport": {"width": 1280, "height": 1400}, **options})
        self.page, self.problems = self.context.new_page(), []
        self.page.set_default_timeout(1000 * PATIENCE_SECONDS)
        self.page.on("pageerror", lambda error: self.problems.append(error.stack or error.message))
        self.page.on("console", lambda message: self.problems.append(message.text))
        self.page.on("dialog", lambda dialog: (self.problems.append(dialog.message), dialog.dismiss()))
        self.page.on("request", lambda request: request.url == path.as_uri() or self.problems.append(request.url))
        self.find = self.page.locator
        if is_sandboxed:
            self.page.set_content('<iframe sandbox="allow-scripts" style="width: 95vw; height: 95vh"></iframe>')
            self.page.locator("iframe").evaluate("(frame, html) => { frame.srcdoc = html; }", path.read_text("utf-8"))
            self.find = self.page.frame_locator("iframe").locator
        else:
            self.page.goto(path.as_uri())
        if options.get("java_script_enabled", True):
            self.find("#atlas[data-drawn]").wait_for()

    def settled(self):
        self.find("#atlas[aria-busy=false]").wait_for()
        return self

    def search(self, text):
        self.find("#search").fill(text)
        self.find("#search").press("Enter")
        return self.settled()

    def choose(self, menu, label):
        self.find(f"#{menu}").select_option(label=str(label))
        return self.settled()

    def click(self, selector):
        self.find(selector).click()
        return self.settled()

    def rows(self, body):
        return self.find(f"#{body} tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(each => each.textContent))"
        )

    def colours(self, figure):
        return self.find(f"#{figure} .areas path").evaluate_all("paths => paths.map(path => path.getAttribute('fill'))")

    def drawn(self, figure, mark):
        """The rows behind a chart's marks."""
        return self.find(f"#{figure}-chart {mark}").evaluate_all(
            "marks => marks.flatMap(mark => mark.firstChild.__data__.mark.items.map(({datum: {x, y}}) => [x, y]))"
        )
