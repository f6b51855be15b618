"""The command line: parse arguments, call one function, print."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from lvexplorer.analysis.rates.catalogue import FUNCTIONS
from lvexplorer.app.batch import Questions, fill_cache, run_job, run_study
from lvexplorer.app.flags import add_flags, given_options, in_flags
from lvexplorer.app.job import AS_THE_APP, Job
from lvexplorer.app.lab import open_lab
from lvexplorer.app.launch import open_app
from lvexplorer.app.serving import print_any_text
from lvexplorer.data.builtin.catalogue import SOURCES
from lvexplorer.errors import InputError
from lvexplorer.version import __version__


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("curves", nargs="?", metavar="CURVES", help="a table of curves, or a saved fit (.lvx)")
    parser.add_argument("areas", nargs="?", metavar="AREAS", help="a boundary file, or a table of positions")
    parser.add_argument("--dataset", choices=list(SOURCES), help="a built-in dataset, in place of files")
    parser.add_argument("--analysis", choices=["timing", *FUNCTIONS], default="timing", help="default: %(default)s")
    add_flags(parser)


def _add_server_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    parser.add_argument("--port", type=int, help="default: the first free one")
    parser.add_argument("--no-browser", action="store_true", help="print the address, and open no browser")


def _add_destination(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--out", default=default, metavar="DIR", help="default: %(default)s")
    parser.add_argument("--force", action="store_true", help="overwrite earlier results")


def _job(given: argparse.Namespace, **usual: Any) -> Job:
    options: dict[str, Any] = given_options(given) | usual
    return Job(given.curves, given.areas, given.dataset, given.analysis, **options)


def _add_batch(commands: Any, name: str, purpose: str, **usual: Any) -> None:
    batch = commands.add_parser(name, help=purpose, allow_abbrev=False)
    _add_destination(batch, "lvexplorer-results")
    batch.add_argument("--no-counts", action="store_true", help="leave each area's counts out of the reports")
    batch.add_argument("--gif", action="store_true", help="also write the wave's passage over the map, as wave.gif")
    _add_inputs(batch)
    asked = batch.add_argument_group("further questions")
    asked.add_argument("--compare-waves", action="store_true", help="are the same places first in every wave?")
    asked.add_argument("--spread", action="store_true", help="how fast and which way did the wave move?")
    asked.add_argument(
        "--explain", action="append", metavar="NAME", help="a covariate, such as density; may be repeated"
    )
    asked.add_argument(
        "--lag", nargs=2, metavar=("FIRST", "SECOND"), help="how long after one column does another follow?"
    )
    asked.add_argument("--sensitivity", action="store_true", help="does the finding hold under other choices?")
    asked.add_argument("--seasons", action="store_true", help="when is the season in each area, and is it moving?")
    asked.add_argument("--outlook", action="store_true", help="where does the wave stand now? Writes a weekly brief")
    asked.add_argument(
        "--revision", action="append", metavar="FILE", help="an earlier download, for --outlook; may be repeated"
    )

    def run(given: argparse.Namespace) -> None:
        questions = Questions(*(vars(given)[name] for name in Questions._fields))
        run_job(_job(given, **usual), given.out, questions, force=given.force)

    batch.set_defaults(action=run)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lvexplorer",
        description="Explore curves on a map.",
        epilog="With no command, `app` runs, and takes --port, --no-browser and the rest: see `lvexplorer app --help`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lvexplorer {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    app = commands.add_parser("app", help="open the explorer in a browser", allow_abbrev=False)
    _add_server_options(app)
    app.add_argument("--max-visitors", type=int, metavar="N", help="pages open at once (default: what memory allows)")
    app.add_argument(
        "--base-url", default="/", metavar="URL", help="behind a proxy: the address that visitors use, or its path"
    )
    _add_inputs(app)
    app.set_defaults(
        action=lambda given: open_app(
            _job(given),
            host=given.host,
            port=given.port,
            browser=not given.no_browser,
            places=given.max_visitors,
            base_url=given.base_url,
        )
    )

    _add_batch(commands, "report", "write the app's answer to a folder, as a report and tables", **AS_THE_APP)
    _add_batch(commands, "run", "the same, with the paper's method on the whole series unless you say otherwise")

    lab = commands.add_parser("lab", help="copy the course's notebooks here, and open JupyterLab", allow_abbrev=False)
    _add_server_options(lab)
    lab.set_defaults(action=lambda given: open_lab(host=given.host, port=given.port, browser=not given.no_browser))

    study = commands.add_parser("study", help="run a simulation study", allow_abbrev=False)
    study.add_argument("name", choices=["registration", "methods", "wombling", "timing"])
    study.add_argument("--replicates", type=int, help="in each cell (default: the full study's)")
    study.add_argument(
        "--real",
        action="append",
        default=[],
        metavar="DATA",
        help="for timing: also spoil the waves of a built-in dataset, or of a saved fit's; may be repeated",
    )
    study.add_argument("--seed", type=int, default=0)
    study.add_argument("--n-jobs", type=int, default=-1, help="local workers (default: one for each core)")
    study.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    _add_destination(study, "lvexplorer-studies")
    study.set_defaults(
        action=lambda given: run_study(
            given.name,
            given.out,
            given.replicates,
            force=given.force,
            real=given.real,
            seed=given.seed,
            n_jobs=given.n_jobs,
            scheduler=given.scheduler,
        )
    )

    fetch = commands.add_parser("fetch", help="download the real data, for use offline")
    fetch.set_defaults(action=lambda _: fill_cache())
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, 1 if a download or a write failed, and 130 on Ctrl-C."""
    print_any_text()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    given = _parser().parse_args(words)
    try:
        given.action(given)
    except (InputError, OSError) as error:
        print(f"lvexplorer: {in_flags(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
