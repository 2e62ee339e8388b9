"""The search methods. A module here is the `--method` of its name. `METHOD` is its class."""

import pkgutil

METHODS = tuple(module.name for module in pkgutil.iter_modules(__path__))
