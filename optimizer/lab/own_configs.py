"""The user's own whole FRR configs, for `--configs`."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path

from ..configs import Templates
from ..errors import CannotRunError
from ..formats.text import read_text, refusal
from ..model import Addressing, Igp
from ..model.mistakes import Mistakes, listed
from .host import locate, run

log = logging.getLogger(__name__)

_RENDER = "`igptune render --full --platform frr` writes whole configs under the right names"
_TIMER = re.compile(r"^\s*(ip ospf|isis) (hello-|dead-interval)", re.MULTILINE)
_LABELS = re.compile(r"^[ \t]*segment-routing[ \t]+on\b.*", re.MULTILINE)
_POLICY = re.compile(r"^\s*policy\s+color\b", re.MULTILINE)


def read_configs(folder: Path, addressing: Addressing, igp: Igp) -> dict[str, str]:
    """Each router's config, from `ROUTER.conf`."""
    if not folder.is_dir():
        raise refusal(folder, "no such folder of configs", _RENDER)
    mistakes = Mistakes()
    configs = {}
    for router, host in addressing.hosts.items():
        path = folder / f"{host.hostname}.conf"
        with mistakes.collecting():
            if not path.exists():
                raise refusal(path, f"there is no config for {router}", _RENDER)
            configs[router] = read_text(path)
            if not re.search(rf"^\s*router {igp.protocol}\b", configs[router], re.MULTILINE):
                problem = f"this is not a whole FRR config with `router {igp.protocol}`"
                raise refusal(path, problem, f"Check --igp. {_RENDER}")
            _check_syntax(path, configs[router], mistakes)
    mistakes.raise_any()
    return configs


def _check_syntax(path: Path, text: str, mistakes: Mistakes) -> None:
    if not locate("zebra"):
        return
    try:
        run(["vtysh", "--dryrun", "--inputfile", "/dev/stdin"], text)
    except CannotRunError as error:
        # The line itself is left out: it may hold a key.
        for line in re.findall(r"line (\d+): %", str(error)):
            mistakes.add("FRR does not take this line", "Correct it", str(path), int(line))


def without_labels(configs: Mapping[str, str]) -> dict[str, str]:
    """The configs with segment routing off: a kernel without MPLS refuses a labelled route."""
    if names := [n for n, text in configs.items() if _LABELS.search(text) or _POLICY.search(text)]:
        log.warning(
            "the lab forwards no labels, so it leaves segment routing off on %s. "
            "It runs the policies of --plan, not those of the configs",
            listed(names),
        )
    return {name: _LABELS.sub("!", text) for name, text in configs.items()}


def set_own_timers(configs: Mapping[str, str]) -> bool:
    """Whether any config has hello timers, which the lab's would then contradict."""
    return any(_TIMER.search(text) for text in configs.values())


def for_lab(config: str, igp: Igp, hellos: bool) -> str:
    """The config with the lab's timers, put where the config's own settings override them."""

    def add(after: str, block: str, text: str) -> str:
        lines = Templates().render("frr/lab.j2", igp=igp, block=block)
        return re.sub(rf"(?m)^{after}\n", lambda match: match[0] + lines, text)

    config = add(rf" *router {igp.protocol}\b.*", "router", config.rstrip() + "\n")
    if hellos:
        # Only an interface that runs IS-IS takes its timers.
        start = r" *interface .*" if igp.protocol == "ospf" else r" *ip router isis .*"
        config = add(start, "interface", config)
    return add("", "top", "\n") + config
