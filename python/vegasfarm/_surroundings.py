"""The folder and the environment that a job's `files` and `env` give to its function."""

from __future__ import annotations

import os
import sys

from ._errors import Error
from ._keys import Keys, list_key


class Surroundings:
    """True unless this process has them already. Only a forked one is changed to fit."""

    def __init__(self, keys: Keys) -> None:
        self._files = {os.path.basename(x): os.path.abspath(x) for x in list_key(keys, "files")}
        self._env = dict(item.partition("=")[::2] for item in list_key(keys, "env"))
        for path in self._files.values():
            if not os.path.isfile(path):
                raise Error(f"files: there is no file {path}", "bad_file")

    def __bool__(self) -> bool:
        return any(os.environ.get(name) != value for name, value in self._env.items()) or not all(
            os.path.exists(name) and os.path.samefile(name, path)
            for name, path in self._files.items()
        )

    def fill(self, folder: str) -> None:
        for name, path in self._files.items():
            os.symlink(path, os.path.join(folder, name))

    def enter(self, folder: str) -> None:
        os.environ.update(self._env)
        if self._files:
            os.chdir(folder)
            sys.path.insert(0, folder)
