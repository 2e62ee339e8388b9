"""Taking a plan to routers over SSH: a safe order, device dialogues and a journal."""
