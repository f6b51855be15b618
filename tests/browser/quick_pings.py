"""A bare page whose server pings once a second, so that a test need not wait minutes for it."""

import runpy

from lvexplorer.app import server

if __name__ == "__main__":
    server._PING_MILLISECONDS = 1000
    runpy.run_module("benchmarks.bare_page", run_name="__main__")
