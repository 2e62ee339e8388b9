"""Every run behind docs/internals/benchmarks.md. It needs two cores, and nothing else on them.

    python benchmarks/run_all.py NETWORKS FOLDER [RUN ...]

Each run's table goes to FOLDER/RUN.md, and its warnings and errors to RUN.log. A run whose table is
there is not repeated, so the same command goes on after a stop, and new code needs a new FOLDER.
Compile first, with `make kernels`. peers.py says what `speed` needs, and the lab's manual the rest.
"""

import argparse
import os
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

REPETITA = (
    "attmpls geant2012 synth50 uninett2010 rf3967 rf1755 synth100 rf1221 deltacom rf6461 colt "
    "rf3257 cogentco"
)
ISP86 = "targets.py NETWORKS isp86 --failures links,srlgs"
ESTIMATION = "estimation.py NETWORKS polska nobel-eu cost266 germany50 isp86"
POLICIES = "--set sr=true --set keep_metrics=true"

# Two run at a time. The longest come first, so that few are left to run alone.
ONE_CORE = {
    "link-failures": "quality.py NETWORKS polska nobel-eu india35 cost266-exits germany50 synth50 "
    "rf1755 rf6461 rf1239",
    "no-failures": f"quality.py NETWORKS {REPETITA} --failures none --seconds 10",
    "no-failures-policies": f"quality.py NETWORKS {REPETITA} --failures none --seconds 10 "
    "--set max_policies=100",
    "methods": "methods.py NETWORKS --seconds 5",
    "purchases": "purchases.py NETWORKS cost266 germany50 rf1755",
    "india35-longer": "quality.py NETWORKS india35 --seconds 240 --seeds 1",
    "objectives": "methods.py NETWORKS cost266 --cross --seconds 6",
    "uncertain": "quality.py NETWORKS polska-uncertain nobel-eu-uncertain --failures none "
    "--seconds 20",
    "exact": "exact.py",
    "cost266-te-links": "quality.py NETWORKS cost266 --set te_links=8 --set te_paths=3",
    "cost266-lsps": "quality.py NETWORKS cost266 --set max_lsps=50",
    "cost266-policies": "quality.py NETWORKS cost266 --set max_policies=30",
    "exits-te-links": "quality.py NETWORKS cost266-exits --set te_links=4 --set te_paths=3",
    "pso-te": "te_links.py NETWORKS --seconds 1",
    "isp86-purchases": "purchases.py NETWORKS isp86 --failures links,srlgs",
    "isp86-policies-75": f"{ISP86} {POLICIES} --set target=0.75 --seconds 15 --jobs 1",
    "isp86-policies-90": f"{ISP86} {POLICIES} --set target=0.9 --seconds 15 --jobs 1",
    "policies-none": "quality.py NETWORKS geant2012 synth50 rf3967 rf1755 synth100 rf6461 "
    f"--failures none --seeds 1 {POLICIES}",
    "lsps-none": "steering.py NETWORKS",
    "policies-links": f"quality.py NETWORKS polska nobel-eu cost266 --seeds 1 {POLICIES}",
    "lsps-links": "steering.py NETWORKS polska nobel-eu cost266 --failures links",
    "worst-loads": "uncertainty.py NETWORKS nobel-eu-uncertain",
    "estimation": ESTIMATION,
    "estimation-no-totals": "estimation.py NETWORKS isp86 --no-totals",
    "estimation-local": f"{ESTIMATION} --local 0.1",
}
ALONE = {
    "isp86-lowest": ISP86,
    "cost266-lowest": "targets.py NETWORKS cost266 --seeds 10",
    "isp86-target": f"{ISP86} --set target=0.8",
    "isp86-10-changes": f"{ISP86} --set max_changes=10",
    "isp86-target-policies": f"{ISP86} --set sr=true --set target=0.75",
    "cost266-target": "targets.py NETWORKS cost266 --set target=0.7",
    "rf1755-target": "targets.py NETWORKS rf1755 --set target=1.0",
    "rf1239-lsps": "targets.py NETWORKS rf1239 --seconds 10 --set lsps=true",
    "large-networks": "large_networks.py FOLDER/networks",
    "large-plan-isp": "large_plans.py FOLDER/isp",
    "large-plan-backbone": "large_plans.py FOLDER/backbone --mesh",
    "scale": "scale.py --seconds 20",
    "scale-uncertain": "scale.py 100 --seconds 15 --spread 50%",
    "speed": "speed.py NETWORKS",
    "reading": "reading.py",
    "history": "history.py",
    "lab-ospf": "lab.py NETWORKS polska --optimize='--time-limit 10'",
    "lab-isis": "lab.py NETWORKS polska --optimize='--time-limit 10' --igp isis",
    "lab-policies": "lab.py NETWORKS polska --optimize='--sr --keep-metrics'",
    "lab-germany50": "lab.py NETWORKS germany50 --worst 10",
    "lab-exits": "lab.py NETWORKS cost266-exits --optimize='--time-limit 10' "
    "--failures links,routers,exits",
}
RUNS = ONE_CORE | ALONE
_started: list[subprocess.Popen[bytes]] = []


def _stop(*_: object) -> None:
    """A search takes Ctrl-C to mean that it should wrap up, and its table would look whole."""
    for process in _started:
        process.terminate()
    os._exit(130)


def _placed(word: str, networks: Path, folder: Path) -> Path | str:
    first, _, rest = word.partition("/")
    places = {"NETWORKS": networks, "FOLDER": folder}
    return places[first] / rest if first in places else word


def run(name: str, networks: Path, folder: Path) -> bool:
    """Whether the run's table is there now. Until it is whole, it is RUN.partial."""
    table, start = folder / f"{name}.md", time.perf_counter()
    if table.exists():
        return True
    script, *words = shlex.split(RUNS[name])
    line = [Path(__file__).with_name(script), *(_placed(word, networks, folder) for word in words)]
    partial, log = table.with_suffix(".partial"), table.with_suffix(".log")
    with partial.open("w") as output, log.open("w") as errors:
        print(f"`{RUNS[name]}`", file=output, flush=True)
        process = subprocess.Popen([sys.executable, *line], stdout=output, stderr=errors)
        _started.append(process)
        failed = process.wait()
    if failed:
        print(f"{name}: failed. See {log}", flush=True)
    else:
        partial.rename(table)
        print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)
    return not failed


def main() -> None:
    """Run them, and exit 1 if any failed."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("networks", type=Path, help="a folder of network folders")
    parser.add_argument("folder", type=Path)
    parser.add_argument("runs", nargs="*", default=RUNS, help=f"of {', '.join(RUNS)}")
    given = parser.parse_args()
    if unknown := set(given.runs) - RUNS.keys():
        parser.error(f"no such run: {', '.join(sorted(unknown))}. --help lists them")
    given.folder.mkdir(parents=True, exist_ok=True)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # or a run on one core would take both
    signal.signal(signal.SIGINT, _stop)
    done: list[bool] = []
    for names, at_once in ((ONE_CORE, 2), (ALONE, 1)):
        chosen = (name for name in names if name in given.runs)
        with ThreadPoolExecutor(at_once) as pool:
            done += pool.map(lambda name: run(name, given.networks, given.folder), chosen)
    sys.exit(not all(done))


if __name__ == "__main__":
    main()
