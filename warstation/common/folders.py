"""Where warstation keeps the user's things. `WARSTATION_HOME` moves them all."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """The folder of the default library, sessions, headset profiles, settings and the log."""
    home = os.environ.get("WARSTATION_HOME")
    return Path(home) if home else platformdirs.user_data_path("warstation", appauthor=False)


def cache_folder() -> Path:
    """The folder of files that can be made again, such as the demo's recordings."""
    home = os.environ.get("WARSTATION_HOME")
    if home:
        return Path(home) / "cache"
    return platformdirs.user_cache_path("warstation", appauthor=False)


def library_folder() -> Path:
    """The default library's folder."""
    return data_folder() / "library"
