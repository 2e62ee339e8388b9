"""`igptune push`: a plan to the routers, over SSH."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import CheckFailedError, InputError
from .groups import recorded_periods
from .options import HistoryOption, NetworkArgument, PeriodOption, SpreadOption, UncertaintyOption
from .output import say
from .progress import paused
from .render import PreviousOption, TemplatesOption

if TYPE_CHECKING:
    from ..push.push import Push
    from ..push.rollback import Rollback

JOURNAL = Path("igptune-journal.json")
HostsOption = Annotated[
    Path,
    typer.Option("--hosts", metavar="FILE", help="A Nornir hosts file that lists the routers."),
]
JournalOption = Annotated[
    Path, typer.Option("--journal", metavar="FILE", help="The record of each router's state.")
]
AskPasswordOption = Annotated[
    bool, typer.Option("--ask-password", help="Ask for a password. IGPTUNE_PASSWORD works too.")
]
TimeoutOption = Annotated[
    float, typer.Option("--timeout", metavar="SECONDS", help="How long a router may stay silent.")
]
PauseOption = Annotated[
    float,
    typer.Option(
        "--pause", metavar="SECONDS", help="More time for routes to settle after each proved step."
    ),
]
TranscriptsOption = Annotated[
    Path | None,
    typer.Option(
        "--transcripts", metavar="DIR", help="Save what each router answers, without secrets."
    ),
]


def password(ask: bool) -> str | None:
    """The password of `--ask-password`."""
    if not ask:
        return None
    with paused():
        return getpass.getpass("SSH password: ")


@contextmanager
def showing_states(job: "Push | Rollback") -> Iterator[None]:
    """Print each router's state if the block fails, or is interrupted, with the push unfinished."""
    from ..report.text.push import unfinished_text

    try:
        yield
    except (Exception, KeyboardInterrupt):
        if job.journal and job.journal.open:
            say(unfinished_text(job.journal))
        raise


def push(
    folder: NetworkArgument,
    hosts: HostsOption,
    plan_file: Annotated[
        Path | None, typer.Option("--plan", metavar="PLAN", help="The plan to push.")
    ] = None,
    commit: Annotated[
        bool, typer.Option("--commit", help="Change the routers. Without it, this is a dry run.")
    ] = False,
    previous_file: PreviousOption = None,
    accept_peak: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT", help="Go ahead if a step is worse than both ends, up to this."
        ),
    ] = None,
    trust_needs: Annotated[
        bool,
        typer.Option("--trust-needs", help="Skip the check of what tunnels and policies need."),
    ] = False,
    journal: JournalOption = JOURNAL,
    pause: PauseOption = 0,
    timer: Annotated[
        int, typer.Option(metavar="SECONDS", help="When an unconfirmed commit rolls back.")
    ] = 120,
    timeout: TimeoutOption = 60,
    ask_password: AskPasswordOption = False,
    transcripts: TranscriptsOption = None,
    uncertainty: UncertaintyOption = None,
    spread: SpreadOption = None,
    from_history: HistoryOption = False,
    period: PeriodOption = None,
    templates: TemplatesOption = None,
) -> None:
    """Check the routers and show the changes. With --commit, make them one router at a time.

    Each is proved in the link-state database, and any failure undoes them all. To resume a push
    that was cut short, run it again.

    Example: igptune push backbone --plan plan.json --hosts backbone/hosts.yaml --commit
    """
    from ..formats.network.folder import read_network
    from ..formats.plan import read_plan
    from ..model import Plan
    from ..push.push import Proposal, Push, check_consent
    from ..push.settings import Settings
    from ..report.formatting import counted, printable, sections
    from ..report.text.push import changes_text, order_text, way_back_text
    from ..studies.window import window_without_failures
    from ..traffic import resolve
    from ..traffic.uncertainty import parse_share

    def review(proposal: Proposal) -> None:
        if changes := proposal.changes:
            stages = [(change.router, change.stage) for change in changes]
            order = order_text(proposal.rollout, stages, None, window, (plan, previous or Plan()))
            if not say(sections(changes_text(changes), order) + "\n"):
                raise CheckFailedError("the changes could not be shown, so none was made")

    if not plan_file and not previous_file:
        raise InputError("nothing to push. Give --plan, or --previous for the way back from one")
    periods = recorded_periods(plan_file or previous_file, period)
    network = read_network(folder, need_traffic=True)
    network = resolve(network, uncertainty, spread, from_history, periods)
    plan = read_plan(plan_file, network) if plan_file else Plan()
    previous = read_plan(previous_file, network) if previous_file else None
    peak = parse_share(accept_peak, "--accept-peak") if accept_peak else 0
    settings = Settings(journal, password(ask_password), timeout, pause, timer, transcripts)
    job = Push(network, plan, hosts, settings, previous, templates)
    window = window_without_failures(network, plan)
    with showing_states(job):
        if commit:
            done = job.commit(review, peak, trust_needs)
            routers = len(done.router_states()) if done else 0
        else:
            proposal = job.propose(trust_needs)
            review(proposal)
            check_consent(proposal.rollout, peak)
            routers = len({change.router for change in proposal.changes})
    if not job.contacts:
        say("Nothing to change: the plan asks nothing new of any router, so none was contacted")
    elif not routers:
        say("Nothing to change: the routers already run this plan")
    elif commit:
        say(printable(f"Changed {counted(routers, 'router')}. The journal is {journal}"))
        if plan.drains:
            say(way_back_text(journal, window))
    else:
        say(f"This was a dry run. Add --commit to change {counted(routers, 'router')}")


def register(app: typer.Typer) -> None:
    app.command()(push)
