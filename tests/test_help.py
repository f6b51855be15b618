"""`help()` is enough to use any public function, and its examples run."""

import doctest
import inspect
import re

import pytest

from tests.public_api import MODULES

FUNCTIONS = {
    f"{prefix}.{name}": value
    for prefix, module in MODULES.items()
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name))
}
REAL_DATA = {"uk_covid": "uk", "uk_pandemic": "pandemic", "spain_covid": "spain", "scotland_tests": "scotland"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_explains_every_argument_and_what_is_returned(name):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(FUNCTIONS[name]), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    headings = re.findall(r"^\S[^:\n]*", sections.get("Parameters", ""), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(headings))) == set(inspect.signature(FUNCTIONS[name]).parameters)
    assert sections["Returns"].strip() and f"{FUNCTIONS[name].__name__}(" in sections["Examples"]


def _marked(name):
    return pytest.param(
        name, marks=() if name.startswith("lv.core.") or name == "lv.register" else pytest.mark.thorough
    )


@pytest.mark.parametrize("name", list(map(_marked, FUNCTIONS)))
def test_its_example_runs_and_gives_what_it_shows(name, request, tmp_path, monkeypatch):
    request.getfixturevalue(REAL_DATA.get(FUNCTIONS[name].__name__, "offline"))
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {}, name, None, 0)
    assert any(each.want for each in example.examples) and "SKIP" not in example.docstring
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
