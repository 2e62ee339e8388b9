"""Prometheus's HTTP API, which Thanos, Mimir and VictoriaMetrics have too."""

import base64
import json
import logging
import re
import ssl
import urllib.request
from collections.abc import Iterable
from contextlib import suppress
from http.client import HTTPException
from ipaddress import ip_address
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

from ...errors import CannotRunError, InputError
from ...formats.text import MEGABYTE
from ...model.mistakes import quote

log = logging.getLogger(__name__)

TOKEN_VARIABLE = "IGPTUNE_PROMETHEUS_TOKEN"
_SECONDS = 150  # for a reply; the server gives up on a query after 120 by default
_LONGEST_REPLY = 512 * MEGABYTE
_TOO_MUCH = re.compile("too many|exceed|timed out|timeout|limit|maximum resolution", re.IGNORECASE)


class TooMuchError(CannotRunError):
    """The server would answer for a shorter time."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would take the token to another server."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Prometheus:
    """One server. The `token` is a bearer token, or with `user` a password."""

    def __init__(self, url: str, token: str | None = None, user: str | None = None) -> None:
        self.url, host = _checked(url)
        self._headers, self._secrets = {}, []
        if user and not token:
            raise InputError(f"--user needs a password. Put it in {TOKEN_VARIABLE} or --token-file")
        if token:
            if not token.isprintable() or not (user or token.isascii()):
                raise InputError("the token has a line break or a strange letter. Copy it again")
            sent = base64.b64encode(f"{user}:{token}".encode()).decode() if user else token
            self._headers["Authorization"] = f"{'Basic' if user else 'Bearer'} {sent}"
            self._secrets = [sent, token]
            if self.url.startswith("http:") and not _is_loopback(host):
                log.warning("the token goes to %s without encryption. Prefer https", host)
        proxies: dict[str, str] | None = {} if _is_loopback(host) else None
        self._opener = urllib.request.build_opener(
            _NoRedirects, urllib.request.ProxyHandler(proxies)
        )

    def series(self, selector: str, start: int, end: int) -> list[dict[str, str]]:
        """The labels of each series that has samples then."""
        found = self._ask("series", {"match[]": selector, "start": start, "end": end})
        if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
            raise self._not_prometheus()
        return found

    def query(self, query: str, start: int, end: int, step: int) -> list[tuple[Any, Any]]:
        """Each series' labels, and its pairs of time and value."""
        found = self._ask("query_range", {"query": query, "start": start, "end": end, "step": step})
        try:
            return [(dict(each["metric"]), each["values"]) for each in found["result"]]
        except (KeyError, TypeError, ValueError):
            raise self._not_prometheus() from None

    def _ask(self, endpoint: str, form: dict[str, Any]) -> Any:
        url, data = f"{self.url}/api/v1/{endpoint}", urlencode(form).encode()
        try:
            request = urllib.request.Request(url, data, self._headers)
            with self._opener.open(request, timeout=_SECONDS) as reply:
                body = reply.read(_LONGEST_REPLY + 1)
        except HTTPError as error:
            raise self._refused(error, str(form.get("query") or form["match[]"])) from None
        except (OSError, HTTPException, ValueError) as error:
            reason, fix = getattr(error, "reason", error), "Check the URL"
            if isinstance(reason, ssl.SSLCertVerificationError):
                fix = "For a private CA, name its certificate in SSL_CERT_FILE"
            raise CannotRunError(f"no reply from {self.url}: {self._safe(reason)}. {fix}") from None
        if len(body) > _LONGEST_REPLY:
            raise TooMuchError(f"{self.url} sends too much. Narrow the query")
        try:
            document = json.loads(body)
            for warning in document.get("warnings") or ():
                log.warning("%s says: %s", self.url, self._safe(warning))
            return document["data"]
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            raise self._not_prometheus() from None

    def _refused(self, error: HTTPError, query: str) -> Exception:
        said = ""
        with error, suppress(HTTPException, KeyError, OSError, TypeError, ValueError):
            said = self._safe(json.loads(error.read(MEGABYTE))["error"])
        start = f"{self.url} answers {error.code}{said and ': '}{said}"
        if error.code in (401, 403):
            what = "Check the token" if self._headers else f"Put a token in {TOKEN_VARIABLE}"
            return CannotRunError(f"{start}. {what}; for a password, add --user")
        if error.code // 100 == 3:
            target = self._safe(error.headers.get("Location", "").partition("?")[0])
            return CannotRunError(f"{start}, and points to {target}. Give the final URL")
        if error.code == 504 or _TOO_MUCH.search(said):
            return TooMuchError(f"{start}. Narrow the query with --match, or raise --step")
        if error.code in (400, 422) and said:
            return InputError(f"{start}. The query was: {self._safe(query)}")
        return self._not_prometheus() if error.code < 500 else CannotRunError(start)

    def _not_prometheus(self) -> CannotRunError:
        fix = "Give the part of the URL before /api/v1"
        return CannotRunError(f"{self.url} does not answer like Prometheus. {fix}")

    def _safe(self, said: object) -> str:
        """What a server said, without the token or control characters."""
        text = str(said)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return "".join(filter(str.isprintable, text))[:500]


def _checked(url: str) -> tuple[str, str]:
    """The base of the API, and its host. A URL that may hold a secret is never repeated."""
    if "@" in url or "?" in url:
        raise InputError(
            "the URL has a login or a query, and other users can see a command line. "
            f"Give only the server, and put a token or password in {TOKEN_VARIABLE}"
        )
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            path = re.sub(r"/(?:graph|query|api/v1.*)?/?$", "", parts.path)
            return f"{parts.scheme}://{parts.netloc}{path}", parts.hostname
    raise InputError(f"{quote(url)} is no URL. Write it as in https://prometheus.example:9090")


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def any_of(label: str, texts: Iterable[str]) -> str:
    """A matcher for exactly these values, whatever is in them."""
    pattern = "|".join(re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", text) for text in sorted(texts))
    return f"{label}=~{json.dumps(pattern, ensure_ascii=False)}"
