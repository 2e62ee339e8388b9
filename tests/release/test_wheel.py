"""A wheel, installed read-only, does the whole job far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from tests.lab.support import needs_lab

ROOT = Path(__file__).parents[2]
KERNELS = ROOT / "optimizer/routing/__pycache__/kernels"
JOB = """
igptune init net --example backbone
igptune optimize net -o plan.json --iterations 3000 --max-changes 6
igptune render net --plan plan.json -o configs --full
igptune lab verify net --plan plan.json --failures none
igptune report net --plan plan.json -o report.html
"""


def install_wheel(folder):
    """A virtual environment with the wheel, which borrows only the dependencies from this one."""
    source, venv = folder / "source", folder / "venv"
    for name in ("optimizer", "templates", "inventory"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    python = [sys.executable, "-m"]
    subprocess.run([*python, "build", "-q", "--wheel", "--no-isolation", source], check=True)
    subprocess.run([*python, "venv", "--without-pip", venv], check=True)
    (wheel,) = (source / "dist").iterdir()
    pip = [*python, "pip", "--python", venv / "bin" / "python", "install", "-q", "--no-deps"]
    subprocess.run([*pip, "--no-index", wheel], check=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": venv}))
    borrowed = [path for path in sys.path if path.endswith("site-packages")]
    (site / "dependencies.pth").write_text("\n".join(borrowed))
    shipped = {path.relative_to(site / "igptune") for path in (site / "igptune").rglob("*.py")}
    assert {
        p.relative_to(ROOT / "optimizer") for p in (ROOT / "optimizer").rglob("*.py")
    } <= shipped
    return venv


def lend_kernels(package, cache):
    """The checkout's compiled kernels, but for those of the bounds: all of them take minutes."""
    named = UserProvidedCacheLocator.get_suitable_cache_subpath
    for source in (ROOT / "optimizer").rglob("__init__.py"):
        if source.parent.name != "bounds":
            installed = package / source.relative_to(ROOT / "optimizer")
            for folder in KERNELS.glob(f"*/{named(source)}"):
                shutil.copytree(folder, cache / "kernels" / folder.parent.name / named(installed))


@needs_lab
def test_the_wheel_runs_the_whole_job_from_a_read_only_install(tmp_path):
    venv, home = install_wheel(tmp_path), tmp_path / "home"
    home.mkdir()
    cache = home / ".cache" / "igptune"
    lend_kernels(next(venv.glob("lib/*/site-packages/igptune")), cache)
    lent = set(cache.rglob("*.nbc"))
    if os.geteuid() == 0:  # whom permissions do not stop
        shell = ["unshare", "--mount", "bash", "-ec", f'mount -o bind,ro "$0" "$0"\n{JOB}', venv]
    else:
        subprocess.run(["chmod", "-R", "a-w", venv], check=True)
        shell = ["bash", "-ec", JOB]
    environment = {"HOME": str(home), "PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        shell, cwd=home, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Compiling" in done.stderr
    assert json.loads((home / "plan.json").read_text())["result"]["worst_utilization"] < 1
    assert (home / "report.html").stat().st_size > 100_000
    assert set(cache.rglob("*.nbc")) > lent
    assert not list(venv.rglob("*.nbc"))
