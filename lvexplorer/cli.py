"""The command line: parse arguments, call one function, print."""

import argparse
import sys
from collections.abc import Sequence

from lvexplorer.app.launch import fill_cache, open_app
from lvexplorer.data.builtin.catalogue import SOURCES
from lvexplorer.errors import InputError
from lvexplorer.version import __version__


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lvexplorer",
        description="Explore curves on a map. With no command, `app` runs.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lvexplorer {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    app = commands.add_parser("app", help="open the explorer in a browser", allow_abbrev=False)
    app.add_argument("--dataset", choices=list(SOURCES), help="default: uk_covid, or simulated_uk when offline")
    app.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    app.add_argument("--port", type=int, help="default: the first free port from 8866")
    app.add_argument("--no-browser", action="store_true", help="print the address, and open no browser")
    app.set_defaults(
        action=lambda given: open_app(given.dataset, host=given.host, port=given.port, browser=not given.no_browser)
    )

    fetch = commands.add_parser("fetch", help="download the real data, for use offline")
    fetch.set_defaults(action=lambda _: fill_cache())
    parser.epilog = f"Without a command: {app.format_usage().removeprefix('usage: ').replace(' app', '')}"
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, 1 if a download or a write failed, and 130 on Ctrl-C."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    given = _parser().parse_args(words)
    try:
        given.action(given)
    except (InputError, OSError) as error:
        print(f"lvexplorer: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
