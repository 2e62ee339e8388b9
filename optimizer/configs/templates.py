"""The Jinja templates: the built-in ones, behind those of the user's own folder."""

import traceback
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from ..errors import InputError, Mistake

_BUILT_IN = Path(str(files("igptune.templates")))


class Templates:
    """Renders `PLATFORM/NAME.j2`. An override can reach the original as `igptune/PLATFORM/...`."""

    def __init__(self, folder: Path | None = None) -> None:
        own = jinja2.FileSystemLoader(_BUILT_IN)
        loaders: list[jinja2.BaseLoader] = [own, jinja2.PrefixLoader({"igptune": own})]
        if folder is not None:
            _check_overrides(folder, own.list_templates())
            loaders.insert(0, jinja2.FileSystemLoader(folder, encoding="utf-8-sig"))
        self._folder = folder
        self._environment = jinja2.Environment(
            loader=jinja2.ChoiceLoader(loaders),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )

    def render(self, name: str, **context: Any) -> str:
        """The template's text, without blank lines."""
        try:
            text = self._environment.get_template(name).render(context)
        except Exception as error:
            if self._folder is None:
                raise
            frames = traceback.extract_tb(error.__traceback__)
            places = [(f.filename, f.lineno) for f in frames if f.filename.endswith(".j2")]
            file, line = places[-1] if places else (str(self._folder / name), None)
            problem = f"the template failed with {type(error).__name__}: {error}"
            raise InputError(Mistake(problem, "Correct it or remove it", file, line)) from error
        return "".join(line.rstrip() + "\n" for line in text.splitlines() if line.strip())


def _check_overrides(folder: Path, known: list[str]) -> None:
    names = [name for name in known if name.endswith(".j2")]
    if not any((folder / name).is_file() for name in names):
        fix = f"Name the files as in {_BUILT_IN}, such as junos/metrics.j2"
        raise InputError(Mistake("this folder overrides no template", fix, str(folder)))
