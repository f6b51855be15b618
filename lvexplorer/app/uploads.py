"""The size of upload that our own servers accept."""

import os

_UPLOAD_MB = 200


def allow_large_uploads() -> int:
    """Tells the kernels' explorers the limit, and returns it as the server's websocket limit, in bytes."""
    os.environ["LVEXPLORER_UPLOAD_MB"] = str(_UPLOAD_MB)
    return (_UPLOAD_MB + 1) * 2**20
