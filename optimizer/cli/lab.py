"""`igptune lab`: real FRR routers that prove a plan, or that are there to explore."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .groups import recorded_periods
from .options import (
    FailuresOption,
    HistoryOption,
    IgpOption,
    JsonOption,
    NetworkArgument,
    PeriodOption,
    PlanOption,
    SpreadOption,
    UncertaintyOption,
)
from .progress import paused

if TYPE_CHECKING:
    from ..model import Network, Plan

BackendOption = Annotated[
    str, typer.Option("--backend", metavar="NAME", help="netns or containerlab.")
]
ConfigsOption = Annotated[
    Path | None,
    typer.Option("--configs", metavar="DIR", help="Run your own whole configs, DIR/ROUTER.conf."),
]
ImageOption = Annotated[
    str | None, typer.Option("--image", metavar="IMAGE", help="FRR's image, for containerlab.")
]
UnprivilegedOption = Annotated[
    bool,
    typer.Option("--unprivileged", help="Give FRR's containers only the rights that they need."),
]
LabOption = Annotated[
    Path, typer.Option("--lab", metavar="DIR", help="The folder that remembers the running lab.")
]
_LAB = Path("igptune-lab")


def _read(
    folder: Path, plan_file: Path | None, igp: str | None, need_traffic: bool = False
) -> tuple["Network", "Plan"]:
    from ..configs import with_igp
    from ..formats.network.folder import read_network
    from ..formats.plan import read_plan
    from ..model import Plan

    network = with_igp(read_network(folder, need_traffic), igp)
    return network, read_plan(plan_file, network) if plan_file else Plan()


def _say_emulated(plan: "Plan", ssh: bool = False) -> None:
    if count := len(plan.policies):
        runs = "policy runs as a tunnel" if count == 1 else "policies run as tunnels"
        more = ", so a push of policies cannot be rehearsed in it" * ssh
        print(f"{count:,} segment routing {runs}. The lab forwards no labels{more}.")


def verify(
    folder: NetworkArgument,
    plan_file: PlanOption = None,
    failures: FailuresOption = "links",
    worst: Annotated[
        int | None,
        typer.Option(metavar="N", help="Try only the N failures with the highest peaks."),
    ] = None,
    uncertainty: UncertaintyOption = None,
    spread: SpreadOption = None,
    from_history: HistoryOption = False,
    period: PeriodOption = None,
    igp: IgpOption = None,
    backend: BackendOption = "netns",
    image: ImageOption = None,
    unprivileged: UnprivilegedOption = False,
    configs: ConfigsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send real packets through real routers in each failure, and compare with the prediction.

    Example: igptune lab verify backbone --plan plan.json
    """
    from .. import lab
    from ..report.text.lab import verdict_text

    network, plan = _read(folder, plan_file, igp, need_traffic=True)
    verdict = lab.verify(
        network,
        plan,
        failures,
        worst=worst,
        uncertainty=uncertainty,
        spread=spread,
        from_history=from_history,
        periods=recorded_periods(plan_file, period),
        backend=backend,
        configs=configs,
        image=image,
        unprivileged=unprivileged,
    )
    if not as_json:
        _say_emulated(plan)
    print(json.dumps(verdict.to_json(), indent=2) if as_json else verdict_text(verdict))
    raise typer.Exit(0 if verdict.passed else 1)


def export(
    folder: NetworkArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ],
    plan_file: PlanOption = None,
    igp: IgpOption = None,
    image: ImageOption = None,
    unprivileged: UnprivilegedOption = False,
    ssh: Annotated[
        bool, typer.Option("--ssh", help="Add a management network, to rehearse a push over SSH.")
    ] = False,
    vendors: Annotated[
        list[str] | None,
        typer.Option(
            "--vendor",
            metavar="KIND=IMAGE",
            help="Run a vendor's routers as this kind of containerlab, not as FRR. Repeatable.",
        ),
    ] = None,
) -> None:
    """Write a containerlab lab that runs without igptune.

    Example: igptune lab export backbone --plan plan.json -o backbone-lab
    """
    from .. import lab
    from ..lab.containers.settings import Containers, vendors_named
    from ..lab.exporting import readme_in

    containers = Containers(image, unprivileged, ssh, vendors_named(vendors or ()))
    network, plan = _read(folder, plan_file, igp)
    path = lab.export(network, output, plan, containers)
    print(f"Wrote {path} and the configs of {len(network.routers)} routers")
    print(
        f"It needs containerlab {containers.oldest_containerlab} or later. "
        f"{readme_in(output)} says how to use it"
    )
    if containers.vendors:
        print("These configs have never been run on a vendor's image. Check each router's log")
    else:
        _say_emulated(plan, ssh)


def up(
    folder: NetworkArgument,
    plan_file: PlanOption = None,
    igp: IgpOption = None,
    backend: BackendOption = "netns",
    image: ImageOption = None,
    unprivileged: UnprivilegedOption = False,
    configs: ConfigsOption = None,
    ssh: Annotated[
        bool, typer.Option("--ssh", help="Write a hosts file, to rehearse a push over SSH.")
    ] = False,
    place: LabOption = _LAB,
) -> None:
    """Start a lab, and leave it running until `igptune lab down`.

    Example: igptune lab up backbone --plan plan.json
    """
    from ..lab import folder as labs
    from ..lab.containers.settings import Containers
    from ..lab.ssh import HOSTS

    network, plan = _read(folder, plan_file, igp)
    labs.up(place, network, plan, backend, configs, Containers(image, unprivileged, ssh))
    where = "" if place == _LAB else f" --lab {shlex.quote(str(place))}"
    print(f"{len(network.routers)} routers are up. Stop them with: igptune lab down{where}")
    if ssh:
        print(f"Rehearse a push with: --hosts {shlex.quote(str(place / HOSTS))}")
    _say_emulated(plan, ssh)


def _change(place: Path, fail: list[str], restore: list[str] | None) -> None:
    """Fail and restore what is named; None restores everything."""
    from ..lab.folder import attach, links_named
    from ..report.formatting import printable
    from ..report.text.lab import failed_text

    lab = attach(place)
    kept = set() if restore is None else lab.failed() - links_named(lab.network, restore)
    lab.fail_only(kept | links_named(lab.network, fail))
    print(printable(f"Converged. {failed_text(lab.failed_names())}"))


def fail(
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help="Links, routers, SRLGs, exits.")
    ],
    place: LabOption = _LAB,
) -> None:
    """Take links down in the running lab, and wait for it to converge.

    Example: igptune lab fail ams-fra-1 par1
    """
    _change(place, names, [])


def restore(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME...]", help="Links, routers, SRLGs, exits. By default, everything."
        ),
    ] = None,
    place: LabOption = _LAB,
) -> None:
    """Bring failed links back, and wait for the lab to converge.

    Example: igptune lab restore par1
    """
    _change(place, [], names or None)


def measure(place: LabOption = _LAB, as_json: JsonOption = False) -> None:
    """Send the network's traffic through the running lab, and show each link's load.

    Example: igptune lab measure --json
    """
    from ..lab.folder import attach
    from ..lab.verdict import measurement_json
    from ..report.text.lab import measurement_text

    lab = attach(place, measuring=True)
    found = lab.network, lab.failed_names(), lab.observe(lab.network.traffic.nominal).measurement
    print(json.dumps(measurement_json(*found), indent=2) if as_json else measurement_text(*found))


def shell(
    router: Annotated[str, typer.Argument(metavar="ROUTER", help="The router to enter.")],
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- COMMAND...]", help="What to run there. By default, vtysh."),
    ] = None,
    place: LabOption = _LAB,
) -> None:
    """Open vtysh on a router of the running lab, or run a command there.

    Example: igptune lab shell ams1 -- ip route
    """
    from ..lab.folder import attach

    node = attach(place).router(router)
    with paused():
        node.become(command or ["vtysh"])


def down(place: LabOption = _LAB) -> None:
    """Stop the running lab, and remove what `lab up` wrote.

    Example: igptune lab down
    """
    from ..lab import folder as labs

    labs.down(place)
    print("The lab is down")


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        help="Prove a plan on real FRR routers, or explore them by hand.",
    )
    for command in (verify, export, up, fail, restore, measure, shell, down):
        group.command()(command)
    app.add_typer(group, name="lab")
