"""What the explorer does in Colab, marimo and Quarto, and its report."""

import asyncio
import sys
from html import unescape
from html.parser import HTMLParser
from types import SimpleNamespace

import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.hosts import is_unattended
from lvexplorer.widgets.page import still
from lvexplorer.widgets.page.report import ShownReport
from tests.toy import toy_dataset

PAGE = '<p title="a &amp; b">Łódź</p></iframe><script>alert("\'")</script>'


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.found[tag] = dict(attributes)


@pytest.fixture
def app():
    explorer = lv.explore(toy_dataset())
    yield explorer
    explorer.close()


@pytest.fixture
def outputs(monkeypatch):
    """All that is displayed. The report is a few words, as the real one takes seconds."""
    shown = []
    monkeypatch.setattr(still, "display", lambda output, **_: shown.append(output))
    monkeypatch.setattr(lv.Explorer, "_report_page", lambda _, counts: PAGE.encode())
    return shown


def test_the_page_stays_whole_inside_its_sandbox():
    tags = Tags(ShownReport(PAGE.encode(), "<b>Why</b>")._repr_html_()).found
    assert set(tags) == {"div", "p", "i", "iframe"}
    assert (tags["iframe"]["srcdoc"], tags["iframe"]["sandbox"]) == (PAGE, "allow-scripts")


@pytest.mark.thorough
def test_the_report_is_of_what_is_on_screen(app):
    app.metric, app.p, app.colour_by = "hops", 3, "weight"
    page = Tags(app.report()._repr_html_()).found["iframe"]["srcdoc"]
    assert "p=3" in page and "The chosen map" in page and app.finding.partition(",")[0] in page


@pytest.mark.thorough
def test_on_now_it_is_the_brief(app):
    app.as_of = "2021-01-25"
    page = Tags(app.report()._repr_html_()).found["iframe"]["srcdoc"]
    assert lv.outlook(app.data, as_of="2021-01-25", warn=False).sentence in unescape(page)


@pytest.mark.thorough
def test_a_model_has_its_report_too():
    explorer = lv.explore(lv.surface_regression(toy_dataset(), differenced=True))
    assert "lv.surface_regression(" in Tags(explorer.report()._repr_html_()).found["iframe"]["srcdoc"]
    explorer.close()


def test_quarto_and_marimo_get_the_report_alone_and_are_told_why(app, outputs, monkeypatch):
    monkeypatch.setenv("QUARTO_FIG_WIDTH", "7")
    app._ipython_display_()
    [report] = outputs
    assert "Quarto" in report._repr_html_() and "each area" in report._repr_html_()
    assert "marimo cannot" in app._display_()._repr_html_()


@pytest.mark.parametrize("may_type", [True, False])
def test_the_report_is_added_only_where_nobody_is_there(app, outputs, monkeypatch, may_type):
    assert not is_unattended()
    kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": may_type}})
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=kernel))
    app._ipython_display_()
    assert outputs[0]["application/vnd.jupyter.widget-view+json"]["model_id"] == app.model_id
    assert any(isinstance(each, ShownReport) for each in outputs) is not may_type


@pytest.mark.parametrize("in_colab", [True, False])
def test_in_colab_a_gesture_has_its_result_before_it_returns(app, outputs, monkeypatch, in_colab):
    asked = []
    if in_colab:
        output = SimpleNamespace(enable_custom_widget_manager=lambda: asked.append(True))
        monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace(output=output))

    async def gesture():
        app._state.registration.choose_p(3)
        return app.fit.embedding.p

    app._ipython_display_()
    assert (asyncio.run(gesture()) == 3, bool(asked)) == (in_colab, in_colab)


@pytest.mark.parametrize("command", ["app", "lab"])
def test_the_servers_refuse_widgets_that_they_cannot_draw(command, monkeypatch, capsys):
    monkeypatch.setattr("lvexplorer.app.serving.version", {"ipywidgets": "7.7.1", "bqplot": "0.13.10"}.get)
    assert main([command]) == 2
    assert capsys.readouterr().err.endswith("with ipywidgets 7.7.1. Run: pip install --upgrade ipywidgets\n")
