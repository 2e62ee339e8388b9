"""The files of a small network, and a way to compare networks that were read."""

LINKS = "name,a,b,capacity,metric\nL1,ams,fra,10G,10\nL2,fra,par,10G,10\nL3,ams,par,10G,30\n"
DEMANDS = "source,target,rate\nams,par,1500.5\npar,fra,200\n"


def wiring(network, fields=("metric",)):
    """The links, whatever their names, order and orientation."""
    ends = [(way.source, *(getattr(way, f) for f in fields)) for way in network.directions]
    return sorted(sorted(pair) for pair in zip(ends[::2], ends[1::2], strict=True))
