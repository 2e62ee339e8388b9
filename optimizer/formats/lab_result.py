"""The output of `igptune lab verify --json`, read back."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..model import Floats, Network
from ..model.mistakes import quote
from ..model.network import way
from .documents.json_files import parse_json
from .text import MEGABYTE, read_text, refusal

_FIX = "Give the output of igptune lab verify --json for this network and plan"


@dataclass(frozen=True, eq=False)
class LabResult:
    """Utilizations of every direction in every scenario, each with a name for people.

    `normal` holds the predictions with no failure, by position in `Network.all_directions`.
    """

    file: str
    passed: bool
    scenarios: int
    names: list[str]
    predicted: Floats
    measured: Floats
    normal: dict[int, float]

    @property
    def largest_error(self) -> float:
        """The furthest that a measurement is from its prediction."""
        return float(np.abs(self.measured - self.predicted).max())


def read_lab_result(path: Path | str, network: Network) -> LabResult:
    """Read a lab result, and refuse one whose links are not the network's."""
    file = str(path)
    top = parse_json(read_text(Path(path), 256 * MEGABYTE), file)
    try:
        passed = top["passed"] is True
        entries = [(s["failure"], link) for s in top["scenarios"] for link in s["links"]]
        ways = [(str(link["link"]), str(link["from"])) for _, link in entries]
        values = np.array([(float(k["predicted"]), float(k["measured"])) for _, k in entries])
    except (KeyError, TypeError, ValueError, OverflowError):
        raise refusal(file, "this is not a lab result", _FIX) from None
    if not np.isfinite(values).all() or all(failure is not None for failure, _ in entries):
        raise refusal(file, "measurements are missing from this lab result", _FIX)
    known = {(d.link.name, d.source): d for d in network.all_directions}
    names, normal = [], {}
    for (failure, entry), (link, source) in zip(entries, ways, strict=True):
        if (direction := known.get((link, source))) is None:
            problem = f"the network has no link {quote(link)} from {quote(source)}"
            raise refusal(file, problem, _FIX, entry.line)
        if failure is None:
            normal[direction.index] = float(entry["predicted"])
        when = "no failure" if failure is None else f"{failure} failed"
        names.append(f"{way(direction)}, {when}")
    return LabResult(file, passed, len(top["scenarios"]), names, values[:, 0], values[:, 1], normal)
