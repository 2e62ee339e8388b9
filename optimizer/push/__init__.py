"""Taking a plan to routers over SSH: the checks before, the steps, and a journal."""
