from dataclasses import replace

import pytest

from igptune.configs import assign
from igptune.errors import CannotRunError, CheckFailedError
from igptune.lab.circuits import circuits_of
from igptune.lab.convergence import converge
from igptune.lab.igp import Interface, View
from igptune.model import Plan
from tests.networks import build

NETWORK = build([("A", "B", 100, 10)], {})
CIRCUITS = circuits_of(NETWORK, Plan(), assign(NETWORK, "frr"))
SETTLED = View({"eth1": Interface(10, 1, False)}, False, [("0x2", "0xab")], [10], [], {})


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"interfaces": {}}, CheckFailedError, "link L1: B has 0 IGP neighbours on eth1, not 1"),
        ({"direct": []}, CannotRunError, "B does not advertise"),
        ({"direct": [7]}, CannotRunError, "B does not advertise"),
        ({"lans": ["gone"]}, CannotRunError, "B does not advertise"),
        ({"computing": True}, CannotRunError, "B is still computing"),
        ({"database": [("0x1", "0xcd")]}, CannotRunError, "databases of A and B differ"),
    ],
)
def test_a_quiet_lab_is_not_always_converged(change, kind, message, monkeypatch):
    monkeypatch.setattr("igptune.lab.convergence._POLL_SECONDS", 0)
    stuck, settled = {"A": SETTLED, "B": replace(SETTLED, **change)}, {"A": SETTLED, "B": SETTLED}
    with pytest.raises(kind, match=message):
        converge(lambda: stuck, CIRCUITS, CIRCUITS, patience=0)
    states = iter([stuck, stuck, settled, settled])
    assert converge(lambda: next(states), CIRCUITS, CIRCUITS, patience=60) == settled
