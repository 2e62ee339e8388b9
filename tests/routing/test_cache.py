"""The compiled cache follows edits to a callee in another file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from igptune.routing import jit


@pytest.mark.compiles
def test_editing_a_callee_recompiles_its_caller(tmp_path):
    (package := tmp_path / "toy").mkdir()
    shutil.copy(jit.__file__, package)
    (package / "compiling.py").write_text("from igptune.routing.compiling import *")
    head = "from .jit import kernel\n"
    (package / "caller.py").write_text(
        head + "from .callee import inner\n@kernel\ndef outer():\n    return inner()\n"
    )

    def answer():
        code = "from toy.caller import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = os.environ | {"IGPTUNE_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    def define(value):
        (package / "callee.py").write_text(f"{head}@kernel\ndef inner():\n    return {value}\n")

    define(1)
    assert answer() == ["1", "0"]
    assert answer() == ["1", "1"]
    define(2)
    assert answer() == ["2", "0"]
    assert list(Path(tmp_path, "cache").rglob("*.nbc"))
