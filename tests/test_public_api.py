"""A released name, argument, default, column or flag stays for good. The pinned list may only gain them."""

import inspect
import re
from pathlib import Path

import pytest

import lvexplorer as lv
from tests import public_api
from tests.driving import ROOT

# What a call is about may be positional, even with a default.
SUBJECTS = {"last_week", "areas", "what", "border", "steps", "outcome", "component", "first", "second"}


@pytest.mark.thorough
def test_the_public_interface_is_the_pinned_one():
    assert public_api.promises() == Path(__file__).with_name("public_api.txt").read_text("utf-8").splitlines()


def parts_of(promise):
    """What it is about; its positional arguments, in order; and its options, columns or choices."""
    subject, rest = re.fullmatch(r"(.*?)((?:\(|: | \{).*)?", promise).groups("")
    positional, _, others = rest.partition("*, ") if rest.startswith("(") else ("", "", rest)
    return subject, re.findall(r"[^(), ]+", positional), set(re.findall(r"\w+=\(.*?\)|[^(){}:, ]+", others))


@pytest.mark.parametrize("release", [1, 2])
def test_every_promise_of_a_release_still_stands(release):
    def read(name):
        return map(parts_of, (ROOT / "tests" / name).read_text("utf-8").splitlines())

    now = {subject: parts for subject, *parts in read("public_api.txt")}
    for subject, positional, others in read(f"saved/version_{release}_api.txt"):
        assert now[subject][0] == positional and now[subject][1] >= others, subject


def test_the_reference_gives_every_name_with_its_signature():
    quoted = set(re.findall(r"`([^`\n]+)`", (ROOT / "docs/api.md").read_text("utf-8")))
    endings = {re.sub(r"^(lv\.(\w+\.)*)", "", line).partition(": ")[0] for line in public_api.names()}
    assert {ending for ending in endings if not ending.startswith("__call__")} - quoted == set()


@pytest.mark.parametrize("module", public_api.MODULES.values(), ids=public_api.MODULES)
def test_options_are_keyword_only_and_everything_has_a_docstring(module):
    values = [value for name in module.__all__ if callable(value := getattr(module, name))]
    methods = [
        method
        for kind in filter(inspect.isclass, values)
        for name, method in inspect.getmembers_static(kind, inspect.isfunction)
        if name[0] != "_" and method.__module__.startswith("lvexplorer")
    ]
    for function in [*filter(inspect.isfunction, values), *methods]:
        for parameter in inspect.signature(function).parameters.values():
            is_option = parameter.default is not parameter.empty and parameter.name not in SUBJECTS
            assert not is_option or parameter.kind == parameter.KEYWORD_ONLY, (function, parameter)
    assert [value for value in [*values, *methods] if not inspect.getdoc(value)] == []


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="regster"):
        _ = lv.regster
