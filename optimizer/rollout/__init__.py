"""The order in which routers change, which render, report and push all use."""
