"""`lvexplorer lab`: the course's notebooks, in JupyterLab."""

import os
from pathlib import Path

from lvexplorer.app.serving import check_widget_libraries, free_port
from lvexplorer.atomic import replacing
from lvexplorer.platforms import is_root


def course_notebooks() -> list[Path]:
    """A wheel has them inside the package, and a clone has them beside it."""
    here = Path(__file__).parent
    folder = here / "notebooks" if (here / "notebooks").is_dir() else here.parents[1] / "notebooks"
    return sorted(folder.glob("*.ipynb"))


def copy_notebooks(folder: Path) -> None:
    for notebook in course_notebooks():
        target = folder / notebook.name
        if not os.path.lexists(target):
            with replacing(target) as partial:
                partial.write_bytes(notebook.read_bytes())
            print(f"Copied {notebook.name}")
        elif not target.is_file() or target.read_bytes() != notebook.read_bytes():
            print(f"Kept your {notebook.name}. For a fresh copy, rename it and run this again.")


def open_lab(*, host: str, port: int | None, browser: bool) -> None:
    check_widget_libraries()
    from jupyterlab.labapp import LabApp

    flags = [
        f"--ip={host}",
        f"--port={free_port(host, port)}",
        f"--ServerApp.open_browser={browser}",
        f"--LabApp.open_browser={browser}",
    ]
    copy_notebooks(Path.cwd())
    flags += [
        f"--LabApp.default_url=/lab/tree/{course_notebooks()[0].name}",
        "--ServerApp.answer_yes=True",  # One Ctrl-C stops it, as with the app.
    ]
    if is_root():  # In a container, usually.
        flags.append("--allow-root")
    LabApp.launch_instance(flags)
