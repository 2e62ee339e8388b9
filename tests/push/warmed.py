"""Loads what a push needs, so that processes forked from here start at once."""

import gc

import igptune.report.text.push
import igptune.studies.window  # noqa: F401
import tests.push.forked  # noqa: F401
from igptune.configs import render
from igptune.rollout.order import rollout
from tests.configs.samples import TUNNELS, square
from tests.push.bench import read_each_database_once

read_each_database_once()
rollout(square(), TUNNELS)
render(square(), TUNNELS)
gc.freeze()  # so that a fork neither sweeps nor copies what is loaded
