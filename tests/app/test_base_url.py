"""The app's guards hold under a base URL, whichever way a proxy passes requests on."""

from urllib.parse import urlsplit

import pytest
import requests

from lvexplorer.app.base_url import BaseUrl
from lvexplorer.cli import main
from tests.app.test_visitors import Visitor, opens_socket
from tests.driving import Server, unused_port
from tests.proxy import proxy
from tests.toy import write_toy_files


@pytest.mark.parametrize(
    ("given", "address"),
    [
        ("/", "http://[::1]:8866/"),
        ("/a//b", "http://[::1]:8866/a/b/"),
        ("/user/josé n/", "http://[::1]:8866/user/jos%C3%A9%20n/"),
        ("/user/a%40b/(x)", "http://[::1]:8866/user/a%40b/%28x%29/"),
        ("HTTPS://Hub.Example.org:443/A", "https://hub.example.org/A/"),
        ("http://[::1]:80", "http://[::1]/"),
        ("https://bücher.example:80/a/", "https://xn--bcher-kva.example:80/a/"),
    ],
)
def test_an_address_is_written_as_a_browser_would(given, address):
    assert BaseUrl.parse(given).address("::1", 8866) == address


@pytest.mark.parametrize(
    "given",
    ["", "example.org/a", "//example.org/", "ftp://example.org/", "http:///a", "http://a:b/", "http://u@a/", "http://[",
     "/a?b=1", "/a#b", "/a/../b", "/a/%2E/", "/a;b", "/a\\b"],
)  # fmt: skip
def test_a_bad_one_is_refused_with_an_example(given, capsys):
    assert main(["app", "--base-url", given]) == 2
    assert "Give a path such as /explorer/" in capsys.readouterr().err


@pytest.mark.thorough
def test_the_guards_hold_behind_a_proxy_that_keeps_the_prefix_and_the_name(tmp_path):
    port, prefix, hub = unused_port(), "/user/a.b+c/app/", "hub.example.org"
    flags = ["--no-browser", "--port", port, "--base-url", f"https://{hub}{prefix}"]
    with proxy(port, prefix) as traffic, Server("lvexplorer", "app", *write_toy_files(tmp_path), *flags) as server:
        assert server.url.startswith(f"https://{hub}{prefix}?token=")
        root, owner, stranger = f"http://127.0.0.1:{traffic.port}{prefix}", Visitor(), Visitor()
        owner.headers["Host"] = hub
        owner.open(f"{root}?{urlsplit(server.url).query}")
        assert "earliest in West" in owner.html and f'"baseUrl": "{prefix}"' in owner.html
        [cookie] = [each for each in owner.cookies if each.name.startswith("lvexplorer")]
        assert (cookie.path, cookie.secure) == (prefix.removesuffix("/"), True)
        owner.headers["Cookie"] = pair = f"{cookie.name}={cookie.value}"  # Our proxy has no encryption.

        assert opens_socket(root, owner.kernel, Cookie=pair, Host=hub, Origin=f"https://{hub}")
        assert not opens_socket(root, owner.kernel, Cookie=pair, Host=hub, Origin="https://elsewhere.invalid")
        assert not opens_socket(root, owner.kernel, Host=hub, Origin=f"https://{hub}")
        for start in (root, f"http://127.0.0.1:{port}/"):
            assert stranger.get(f"{start}api/kernels/{owner.kernel}").status_code == 403
            assert stranger.post(f"{start}voila/api/shutdown/{owner.kernel}").status_code == 403
            for path in ("lvexplorer.ipynb", "voila/files/lvexplorer.ipynb", "api/kernels", "api/contents", "login"):
                assert stranger.get(start + path).status_code in (403, 404)
        for address in (root, root.removesuffix("/")):
            unknown = requests.get(address, headers={"Host": "elsewhere.invalid"})
            assert unknown.status_code == 403 and "--base-url" in unknown.text

        assert owner.get(f"{root}api/kernels/{owner.kernel}").status_code == 200
        assert (owner.leave(), owner.leave()) == (204, 204)
        assert owner.get(f"{root}api/kernels/{owner.kernel}").status_code == 404
        assert "Uncaught" not in server.output  # An older Jupyter logs a traceback for each refusal.
