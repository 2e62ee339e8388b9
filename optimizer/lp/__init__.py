"""What bounds and steering share: HiGHS, and the physical network with shortest paths by price."""
