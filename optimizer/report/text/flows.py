"""What became of flow records, for the terminal."""

from ...imports.flows.bins import length_text
from ...imports.flows.ends import Fate
from ...imports.flows.measuring import REPEATS, Measured, entering
from ..formatting import counted, percent, rate, sections, small_percent, table, way

_SAMPLING = {
    "records": "corrected by the records' own rates",
    "option": "corrected by --sampling",
    "none": "no rate is known, so bytes are taken as they are",
}


def flows_text(found: Measured) -> str:
    """What was read, where its traffic went, and the peak that the matrices give."""
    bins = counted(found.bins, "bin")
    if found.bin_seconds:
        origin = "--bin" if found.bin_given else "the spacing of their times"
        bins += f" of {length_text(found.bin_seconds)}, going by {origin}"
    shares = {_SAMPLING[origin]: share for origin, share in found.sampling.items() if share}
    sampling = "; ".join(
        f"{text} ({small_percent(share)})" if len(shares) > 1 else text
        for text, share in shares.items()
    )
    rows = []
    for fate in Fate:
        if mbps := sum(found.fates[fate].values()):
            share = "" if fate in REPEATS else small_percent(mbps / entering(found.fates))
            rows.append([fate.value, rate(mbps), share])
    traffic = found.traffic
    size = f"Measured {counted(int(traffic.pairs.sum()), 'demand')}"
    totals = traffic.rates.sum(axis=(1, 2))
    if len(totals) < found.bins:
        size += f" in the {counted(len(totals), 'period')} that can be the worst"
    elif len(totals) > 1:
        size += f" in {len(totals)} periods"
    size += f", {'up to ' * (len(totals) > 1)}{rate(totals.max())} in all."
    if exits := found.exits:
        size += f"\nOf that, a mean of {rate(exits.to)} goes to the names in exits.csv"
        size += f", and {rate(exits.from_)} comes from them." if exits.from_ else "."
    when = f", at {found.peak_period}" if found.peak_period else ""
    return sections(
        f"Read {counted(found.records, 'record')} in {counted(found.files, 'file')}: {bins}.\n"
        f"Sampling: {sampling}.",
        table(["Traffic", "Mean", "Share"], rows, right="Mean,Share"),
        f"{size}\nThe peak with no failure is {percent(found.peak)} on {way(found.peak_on)}{when}.",
    )
