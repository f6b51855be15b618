"""Finding a source file on this machine, or downloading it."""

import hashlib
import logging
import os
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lvexplorer.data.builtin.sources import Source
from lvexplorer.errors import DataWarning, DownloadError

STALL_SECONDS = 20.0


def cache_folder() -> Path:
    """`LVEXPLORER_CACHE`, or the operating system's usual place."""
    import pooch

    return Path(os.environ.get("LVEXPLORER_CACHE") or pooch.os_cache("lvexplorer")).expanduser()


def locate(source: Source) -> Path | None:
    """An intact copy in `LVEXPLORER_DATA` or the cache, if there is one."""
    shared = os.environ.get("LVEXPLORER_DATA")
    for folder in ([Path(shared).expanduser()] if shared else []) + [cache_folder()]:
        path = folder / source.name
        if not path.is_file():
            continue
        if hashlib.sha256(path.read_bytes()).hexdigest() == source.sha256:
            return path
        warnings.warn(
            f"{path} does not have the expected checksum, so it is ignored. Delete it or copy it again.",
            DataWarning,
            stacklevel=2,
        )
    return None


def fetch(sources: Sequence[Source], *, patience: float = STALL_SECONDS) -> list[Path]:
    """The sources' paths, downloading any that are missing. Gives up after `patience` seconds of silence."""
    return [locate(source) or _download(source, patience) for source in sources]


def _download(source: Source, patience: float) -> Path:
    import pooch
    import requests
    from tqdm.auto import tqdm

    mirror, logger = os.environ.get("LVEXPLORER_MIRROR"), pooch.get_logger()
    address = f"{mirror.rstrip('/')}/{source.name}" if mirror else source.url
    level = logger.level
    logger.setLevel(logging.WARNING)  # The progress bar says the same.
    try:
        _await_first_answer(address, patience)
        with tqdm(desc=source.name, total=1, unit="B", unit_scale=True) as bar:

            def downloader(url: str, temporary: str, _: object) -> None:
                Path(temporary).unlink()  # Pooch made it for its owner alone, and a cache may be shared.
                pooch.HTTPDownloader(progressbar=bar, timeout=patience, chunk_size=16384)(url, temporary, None)

            # Pooch writes a temporary file, and moves it into place only once the checksum matches.
            return Path(pooch.retrieve(address, source.sha256, source.name, cache_folder(), downloader=downloader))
    except requests.HTTPError as error:
        cause = f"the server answered {getattr(error.response, 'status_code', 'with an error')}"
    except (requests.RequestException, TimeoutError):
        cause = "there is no connection, or it stalled or broke"
    except OSError as error:
        cause = f"the cache {cache_folder()} cannot be written ({error.strerror}); LVEXPLORER_CACHE moves it"
    except ValueError:
        cause = "what arrived has the wrong checksum, perhaps a Wi-Fi sign-in page"
    finally:
        logger.setLevel(level)
    raise DownloadError(
        f"Could not download {source.name} from {address}: {cause}. Run `lvexplorer fetch` once you are "
        "online, or set LVEXPLORER_DATA to a folder that holds the file. "
        "lv.datasets.simulated_uk() is a simulation that needs no network."
    )


def _await_first_answer(address: str, patience: float) -> None:
    """A name lookup on a dead network ignores timeouts, so try the first contact on a thread we can leave."""
    import requests

    answered = threading.Event()

    def knock() -> None:
        with suppress(requests.RequestException):
            requests.head(address, timeout=patience)
            answered.set()

    thread = threading.Thread(target=knock, daemon=True)
    thread.start()
    thread.join(patience)
    if not answered.is_set():
        raise TimeoutError
