"""Runs the Python blocks of the manual, one after the other, with a farm at hand."""

import re
import sys

import pytest

from farm import BUILD, SOURCE, FarmTest


class Manual(FarmTest):
    def test_every_block_runs_without_a_warning(self):
        for name in ("gvar", "numba"):
            pytest.importorskip(name)
        pages = "".join((SOURCE / name).read_text() for name in ("README.md", "docs/python.md"))
        blocks = re.findall(r"(?ms)^```python\n(.*?)^```", pages)
        assert len(blocks) > 5
        (self.folder / "manual.py").write_text("\n".join(blocks))
        env = {"VEGASFARM_PYTHON": sys.executable, "VEGASFARM_BUILD": BUILD}
        self.start_server()
        self.start_worker("--allow-code", env=env)
        assert self.run_program(sys.executable, "manual.py", env=env).stderr == ""
