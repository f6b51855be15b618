"""Doing what a message says, as a user would: the remedy is taken from its text alone."""

import ast
import json
import re
import shlex

import lvexplorer as lv

_OFFER = r"(?:[Pp]ass|as in|[Ww]ith) "


def remedy_in(message):
    """The arguments that the message offers first, or None."""
    found = re.search(rf"{_OFFER}(?=\w+=(?:[\"{{\[]|True|False))", message)
    options, rest = {}, " and " + message[found.end() :] if found else ""
    while found := re.match(r" and (\w+)=(True|False)?", rest):
        value, end = (ast.literal_eval(found[2]), found.end()) if found[2] else _value_at(rest, found.end())
        options[found[1]], rest = value, rest[end:]
    return options or None


def advice_in(message):
    """Every set of arguments that the message offers, and each choice in "Choose value= from …"."""
    offers = re.finditer(r"(?:[Pp]ass|as in|such as|[Ww]ith| or|one:) (?=\w+=(?:[\"{\[]|True|False))", message)
    advice = [remedy_in("Pass " + message[found.end() :]) for found in offers]
    advice += [{name: float(number)} for name, number in re.findall(r"as in (\w+)=(\d+)", message)]
    for name, choices in re.findall(r'[Cc]hoose (\w+)= from ((?:"[^"]*"(?:, )?)+)', message):
        advice += [{name: choice} for choice in re.findall(r'"([^"]*)"', choices)]
    return advice


def _value_at(text, start):
    value, end = json.JSONDecoder().raw_decode(text, start)
    assert ast.literal_eval(text[start:end]) == value  # It can be pasted into Python.
    return value, end


def flags_in(message):
    """The same, from what the command line prints."""
    word = r"""(?:'[^']*'|"[^"]*"|[^\s'",]*[^\s'",.])+"""
    found = re.search(
        rf"{_OFFER}(--[\w-]+(?: (?!--|and |it is ){word})?(?: (?:and )?--[\w-]+(?: (?!--){word})?)*)", message
    )
    return [each for each in shlex.split(found[1]) if each != "and"] if found else None


def follow(*files, most=3, **options):
    """The data, and the errors on the way to it. An error with no remedy is raised."""
    errors = []
    while True:
        try:
            return lv.read_dataset(*files, warn=False, **options), errors
        except lv.InputError as error:
            errors.append(str(error))
            if (remedy := remedy_in(str(error))) is None or len(errors) > most:
                raise
            options |= remedy


def total(data):
    return data.curves.sum().sum()


def note_with(data, *words):
    found = [note for note in data.notes if all(each in note for each in words)]
    assert found, data.notes
    return found[0]
