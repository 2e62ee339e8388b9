from dataclasses import replace

import numpy as np
import pytest

from igptune.errors import InputError
from igptune.model import Link, MetricChange, Plan, Traffic
from igptune.model.checks import check_network, check_plan
from tests.networks import random_network

NETWORK = random_network(1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"links": (*NETWORK.links, Link("x", "r0", "r11", 1, 1))}, "unknown router 'r11'"),
        ({"links": (*NETWORK.links, Link("x", "r0", "r1", 1, np.nan))}, "capacity_ba is nan"),
        ({"links": NETWORK.links[:1]}, "disconnected"),
        ({"traffic": Traffic(np.zeros((1, 2, 2)))}, "shape"),
        ({"traffic": Traffic(-NETWORK.traffic.rates)}, "negative"),
    ],
)
def test_networks_built_in_code_are_checked(fields, message):
    check_network(NETWORK)
    with pytest.raises(InputError, match=message):
        check_network(replace(NETWORK, **fields))


def test_plans_built_in_code_are_checked():
    link = NETWORK.links[0]
    check_plan(NETWORK, Plan((MetricChange(link.name, link.a, link.b, 65535),)))
    with pytest.raises(InputError, match="out of range"):
        check_plan(NETWORK, Plan((MetricChange(link.name, link.a, link.b, 65536),)))
