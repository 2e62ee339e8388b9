"""Feeds policies.j2, which has a router's lines for segment routing."""

import re
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, Mistake
from ..model import Host
from ..model.mistakes import quote
from ..platforms.policies import Policies
from .templates import Templates

_NONE = Policies()
# The last lines of a user's whole config, after which a router takes no more.
_CLOSING = re.compile(r"(^(end|commit\b.*)\n)*\Z", re.MULTILINE)


class PolicyLines:
    """The macros of each platform's template. `context` is what all templates get."""

    def __init__(self, templates: Templates, context: Mapping[str, Any]) -> None:
        self._templates, self._context = templates, context

    def of(self, host: Host, macro: str, policies: Policies, other: Policies = _NONE) -> str:
        """One macro's lines. `other` has the policies on the far side of the change."""
        if not policies.heads and macro != "enable":
            return ""
        name = f"{host.platform}/policies.j2"
        if not self._templates.has(name):
            raise _no_policies(host, f"{name} does not exist")
        context = {**self._context, "host": host, "policies": policies, "other": other}
        text = self._templates.render(name, macro, **context)
        if macro in ("build", "steer") and not text and not other.heads:
            raise _no_policies(host, f"{name} gives no lines for {macro}()")
        return text

    def added_to(self, config: str, host: Host, policies: Policies) -> str:
        """A whole config with segment routing. It is added here, so that no full.j2 can lose it."""
        lines = "".join(self.of(host, x, policies) for x in ("enable", "needs", "build", "steer"))
        return _CLOSING.sub(lambda closing: lines + closing[0], config, count=1)


def _no_policies(host: Host, reason: str) -> InputError:
    problem = f"{quote(host.router.name)} cannot take part in segment routing, as {reason}"
    return InputError(Mistake(problem, "Mend that with --templates, or plan without policies"))
