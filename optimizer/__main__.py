"""`python -m igptune`."""

from .cli.main import main

main()
