"""One HTML file with everything in it: styles, scripts, plotly.js and the data."""

import base64
import gzip
import hashlib
import json
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from ..formatting import counted, milliseconds, percent, percent_above, rate, way

_FOLDER = Path(str(files("igptune.templates"))) / "report"
# Utilizations above which a direction takes the next colour. page.css has the colours.
BANDS = (0.4, 0.6, 0.8, 1.0)
_PLAIN_ROWS = 1000  # of a table, which need no script


def band(utilization: float) -> int:
    """The step of the colour scale. A link that is exactly full is not overloaded."""
    return bisect_left(BANDS, round(float(utilization), 10))


def overloaded(utilization: float) -> bool:
    """Whether it has the last colour."""
    return band(utilization) == len(BANDS)


def _around_names(text: str) -> list[str]:
    """The text in parts. Every second one is a word with a hyphen, such as fra-cr1."""
    return re.split(r"((?<!\S)(?=\S+-)\S{3,40}(?!\S))", text)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _packed(text: str) -> str:
    """As `unpack` in page.js reads it."""
    return _base64(gzip.compress(text.encode(), 6, mtime=0))


def _first_rows(rows: str) -> tuple[str, str, int]:
    """A table's first rows, and the others packed, with their count. Names in them are escaped."""
    each = re.findall(r"<tr\b.*?</tr>", rows, re.DOTALL)
    first, others = each[:_PLAIN_ROWS], each[_PLAIN_ROWS:]
    return "\n".join(first), _packed("".join(others)), len(others)


def page(template: str, scripts: Sequence[str], data: Mapping[str, Any], /, **context: Any) -> str:
    """A page whose `scripts` get `data`. Its policy lets no other script run and nothing load."""
    own = [(_FOLDER / name).read_text("utf-8") for name in ("page.js", "tables.js", *scripts)]
    code = plotly, script = get_plotlyjs(), "\n".join(own)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, rate=rate, counted=counted, way=way, band=band)
    environment.filters.update(milliseconds=milliseconds, percent_above=percent_above)
    environment.filters.update(around_names=_around_names, first_rows=_first_rows)
    return environment.get_template(template).render(
        context,
        script=script,
        plotly=_packed(plotly),
        hashes=[_base64(hashlib.sha256(text.encode()).digest()) for text in code],
        data=_packed(json.dumps(data, separators=(",", ":"), allow_nan=False)),
        version=version("igptune"),
    )
