"""From a network and a plan to the files of `igptune render`."""

import logging
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from ..model import Igp, Network, Plan
from ..model.checks import check_network, check_plan
from ..model.mistakes import listed
from ..platforms import platform_named
from ..platforms.device import Lines
from ..platforms.platform import Platform
from .checks import warn_of_clipping, warn_of_ties
from .drains import check_drains, cut_off
from .igp_shares import with_igp_shares
from .invented import InventedValues
from .policy_checks import warn_of_splits, warn_of_srgbs
from .renderer import Edit, Renderer
from .transition import DRAINING, Transition

log = logging.getLogger(__name__)

_WIDTH = 98  # of a comment
_WHEN = {
    "drain": "DRAIN: this moves traffic away. Apply it last, as order.txt says, and save it.",
    "undrain": "UNDRAIN: this brings traffic back. Apply it first, once all its neighbours are up.",
}
_RSVP = (
    "no RSVP tunnel that is pinned to a path crosses what is drained. The IGP cannot move those."
)
_WAYPOINT = "no policy has this router as its waypoint. A drain does not move those."


def with_igp(network: Network, protocol: str | None) -> Network:
    """The network with the protocol of `--igp`, if one is given."""
    if protocol is None:
        return network
    if protocol not in ("ospf", "isis"):
        raise InputError(f"--igp {protocol!r} is not known. Give ospf or isis")
    igp = replace(network.igp, protocol="ospf" if protocol == "ospf" else "isis")
    network = replace(network, igp=igp)
    check_network(network)
    return network


def render(
    network: Network,
    plan: Plan | None = None,
    *,
    previous: Plan | None = None,
    platform: str | None = None,
    igp: str | None = None,
    full: bool = False,
    templates: Path | None = None,
) -> dict[str, str]:
    """The text of each router's files, by file name.

    `ROUTER.conf` holds the lines that change from the network, or from the `previous` plan, and
    `ROUTER.undo` their inverse. With `full`, `ROUTER.conf` is the whole config. RSVP tunnels and
    policies add `ROUTER.needs`, and Linux's tunnels `ROUTER.sh` and `ROUTER.undo.sh`.

    A router's drain is alone in its `ROUTER.conf`. What it changes before that is then in
    `ROUTER.shift.conf`. With `previous` and no plan, the files lead back to the network.
    """
    if plan is None and previous is None and not full:
        raise InputError(
            "nothing changes without a plan. Give --plan, --previous for the way back from one, "
            "or --full for whole configs"
        )
    if previous is not None and full:
        raise InputError(
            "a whole config does not depend on the last plan. Drop --previous or --full"
        )
    network, plan, previous = with_igp(network, igp), plan or Plan(), previous or Plan()
    check_plan(network, plan)
    check_plan(network, previous)
    renderer = Renderer(network, platform, templates)
    if full:
        texts = {n: {"conf": x.config, "sh": x.shell} for n, x in renderer.full(plan).items()}
    else:
        texts = _changes(renderer, plan, previous)
    warn_of_ties(renderer.network, plan)
    warn_of_splits(plan)
    if shares := with_igp_shares(renderer.network, plan).lsps[len(plan.lsps) :]:
        log.info(
            "RSVP cannot leave a share on the IGP, so %s send it over LSPs along the IGP's paths",
            listed(lsp.source for lsp in shares),
        )
    return _files(renderer, texts, labelled=full and bool(plan.policies))


def step_files(edits: Sequence[Edit]) -> dict[tuple[str, str], tuple[str, str]]:
    """By router and stage, the files that hold each edit, and those that hold its inverse."""
    stages = defaultdict(list)
    for edit in edits:
        stages[edit.host.router.name].append(edit.stage)

    def files(edit: Edit, lines: Lines, config: str, shell: str) -> str:
        config = _infix(edit.stage, stages[edit.host.router.name]) + config
        suffixes = [shell] * bool(lines.shell) + [config] * bool(lines.config)
        return " ".join(f"{edit.host.hostname}.{suffix}" for suffix in suffixes)

    return {
        (edit.host.router.name, edit.stage): (
            files(edit, edit.do, "conf", "sh"),
            files(edit, edit.undo, "undo", "undo.sh"),
        )
        for edit in edits
    }


def _infix(stage: str, stages: Collection[str]) -> str:
    """A drain has the plain names, and the router's other stages have their own in them."""
    part = stage if stage in DRAINING else "shift"
    main = next((each for each in ("drain", "undrain") if each in stages), "shift")
    return "" if part == main else f"{part}."


def _changes(renderer: Renderer, plan: Plan, previous: Plan) -> dict[str, dict[str, str]]:
    transition = Transition(renderer.network, plan, previous)
    check_drains(transition)
    if problem := cut_off(transition):
        log.warning("%s", problem)
    edits = renderer.edits(plan, previous)
    warn_of_clipping(renderer.network.igp, [(edit.host, edit.highest_metric) for edit in edits])
    warn_of_srgbs(renderer.network, plan)
    by_router = defaultdict(list)
    for edit in edits:
        by_router[edit.host.router.name].append(edit)
    texts: dict[str, dict[str, str]] = defaultdict(dict)
    assuming = []
    for name, own in by_router.items():
        platform, stages = platform_named(own[0].host.platform), [edit.stage for edit in own]
        for part in dict.fromkeys(_infix(stage, stages) for stage in stages):
            together = [edit for edit in own if _infix(edit.stage, stages) == part]
            assumed = _assumptions(platform, renderer.network.igp, together)
            assuming += [name] * bool(assumed)
            do, undo = _configs(platform.comment, assumed, together)
            texts[name] |= {f"{part}conf": do, f"{part}undo": undo}
        texts[name] |= {
            "sh": _staged("# Stage:", ((edit, edit.do.shell) for edit in own)),
            "undo.sh": _staged("# Undo:", ((edit, edit.undo.shell) for edit in own[::-1])),
        }
    if assuming:
        log.warning(
            "render cannot see the routers, so the lines for %s assume what the top of each .conf "
            "file says. Check that, or use igptune push, which fits them to each router",
            listed(assuming),
        )
    if needs := renderer.needs(plan):
        log.info("%s must already have the lines in their .needs files", listed(needs))
    for name, text in needs.items():
        texts[name]["needs"] = text
    return texts


def _configs(comment: str, assumed: str, edits: list[Edit]) -> tuple[str, str]:
    """The text of one file of lines, and that of their inverse."""
    if (first := edits[0]).stage in DRAINING:
        (inverse,) = set(DRAINING) - {first.stage}
        do = f"{comment} {_WHEN[first.stage]}\n{assumed}{first.do.config}"
        return do, f"{comment} {_WHEN[inverse]}\n{first.undo.config}"
    return (
        assumed + _staged(f"{comment} Stage:", ((edit, edit.do.config) for edit in edits)),
        _staged(f"{comment} Undo:", ((edit, edit.undo.config) for edit in edits[::-1])),
    )


def _assumptions(platform: Platform, igp: Igp, edits: list[Edit]) -> str:
    """A comment on what one router's lines take for granted."""
    kinds: list[str] = [igp.protocol for edit in edits if edit.metrics]
    kinds += [f"{igp.protocol} overload" for edit in edits if edit.overload]
    kinds += ["lsp" if tunnel.weight else "te-link" for edit in edits for tunnel in edit.tunnels]
    kinds += ["policy" for edit in edits if edit.policies]
    sentences = dict.fromkeys(text for kind in kinds for text in platform.assumes.get(kind, ()))
    sentences |= dict.fromkeys(text for edit in edits for text in _labels(edit))
    if edits[0].stage == "drain" and platform.capabilities.has_rsvp:
        sentences[_RSVP] = None
    if edits[0].stage == "drain" and edits[0].overload and edits[0].host.router.sid is not None:
        sentences[_WAYPOINT] = None
    lines = [
        line
        for sentence in sentences
        for line in textwrap.wrap(
            f"- {sentence}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False
        )
    ]
    return "".join(
        f"{platform.comment} {x}\n" for x in ["These lines assume that:", *lines] if lines
    )


def _labels(edit: Edit) -> Iterator[str]:
    """Where the labels of an edit's policies are to lead, as nothing else in the lines says."""
    for each in (each for policy in edit.policies for each in policy.lists):
        for label, (reader, stop) in zip(
            each.labels, pairwise((edit.host, *each.stops)), strict=True
        ):
            yield (
                f"label {label} leads from {reader.hostname} to {stop.hostname}: the SRGB starts "
                f"at {reader.srgb.start}, and the node SID is {stop.sid}."
            )


def _staged(heading: str, parts: Iterable[tuple[Edit, str]]) -> str:
    """The parts, each under the name of its stage unless there is only a shift."""
    filled = {edit.stage: text for edit, text in parts if text}
    if filled.keys() == {"shift"}:
        return filled["shift"]
    return "".join(f"{heading} {stage}\n{text}" for stage, text in filled.items())


def _files(renderer: Renderer, texts: dict[str, dict[str, str]], labelled: bool) -> dict[str, str]:
    """Name the files, and say which invented values they use. If `labelled`, each has a SID."""
    invented_values = InventedValues(renderer.addressing)
    files, users = {}, defaultdict(list)
    for name, by_suffix in texts.items():
        host = renderer.addressing.hosts[name]
        for suffix, text in by_suffix.items():
            kinds = invented_values.used_in(text, host)
            kinds += ["SIDs"] * (labelled and suffix == "conf" and host.router.sid is None)
            if kinds:
                comment = "#" if suffix.endswith("sh") else platform_named(host.platform).comment
                text = f"{comment} Invented by igptune: {', '.join(kinds)}.\n{text}"
            for kind in kinds:
                users[kind].append(name)
            if text:
                files[f"{host.hostname}.{suffix}"] = text
    for kind, routers in users.items():
        log.warning(
            "invented %s for %s, as the files give none that fit. They suit only a lab",
            kind,
            listed(routers),
        )
    return files
