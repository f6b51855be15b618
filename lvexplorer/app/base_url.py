"""Where visitors find the app when a proxy, such as a JupyterHub's, stands in front of it."""

import re
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from lvexplorer.errors import InputError

_USUAL_PORTS = {"http": 80, "https": 443}
_EXAMPLES = "Give a path such as /explorer/, or the whole address, such as https://example.org/explorer/."


@dataclass(frozen=True)
class BaseUrl:
    """Both parts are as a browser writes them."""

    origin: str = ""
    """The proxy's scheme, name and port, if they are known."""
    path: str = "/"

    @classmethod
    def parse(cls, text: str) -> "BaseUrl":
        def refusal(cause: str) -> InputError:
            return InputError(f"--base-url {text!r} {cause}. {_EXAMPLES}")

        try:
            parts = urlsplit(text)
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError as error:
            raise refusal(f"is not an address ({error})") from None
        is_whole = parts.scheme in _USUAL_PORTS and re.fullmatch(r"[\w.:-]+", host)
        if not is_whole and (parts.scheme or parts.netloc or not text.startswith("/")):
            raise refusal("starts with neither a path's / nor http:// or https:// and a name")
        if parts.query or parts.fragment or parts.username is not None:
            raise refusal("has a query, a fragment or a user name, and the app's address can have none")
        steps = [step for step in parts.path.split("/") if step]
        if {".", ".."} & {step.lower().replace("%2e", ".") for step in steps} or re.search(r"[;\\]", parts.path):
            raise refusal("has a step of dots, a semicolon or a backslash, which browsers would read otherwise")
        path = "/" + "".join(f"{quote(step, safe='%@:+=,')}/" for step in steps)
        if not is_whole:
            return cls(path=path)
        origin = f"{parts.scheme}://{_bracketed(host)}"
        return cls(origin if port in (None, _USUAL_PORTS[parts.scheme]) else f"{origin}:{port}", path)

    @property
    def hostnames(self) -> list[str]:
        return list(filter(None, [urlsplit(self.origin).hostname]))

    @property
    def is_encrypted(self) -> bool:
        return self.origin.startswith("https:")

    @property
    def prefix(self) -> str:
        """The path without its last slash."""
        return self.path.removesuffix("/")

    def address(self, host: str, port: int) -> str:
        """`host` and `port` are the app's own."""
        return (self.origin or f"http://{_bracketed(host)}:{port}") + self.path


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
