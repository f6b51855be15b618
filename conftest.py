"""The README installs with --no-compile. With no bytecode kept, every server and kernel would compile pandas anew."""

import os
import sys

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
