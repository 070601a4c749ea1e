"""What ten times the objects cost."""

from bench.contestants.buffquill import Buffquill
from bench.measure import Results, measure
from bench.options import Options
from bench.table import Table, at_most, ratio
from bench.workload.pools import KINDS

SCALE = 10
IN_STEP = 12  # What "about tenfold" is taken to mean.
FLAT = 1.5  # And "nearly flat".
LOOKUPS = ("is", "point_read", "single_write")


def compare_rates(table: Table, before: Results, after: Results) -> None:
    """Adds the rates of 32 clients as costs, so that more is worse in every row."""
    for kind in Buffquill.rate_kinds:
        costs = [ratio(1e6, each.figures.get(f"{kind}/s 32")) for each in (before, after)]
        table.compare(f"{kind}s by 32 clients, µs each", costs[0], costs[1], FLAT)


def run(options: Options) -> Table:
    """The catalogue against one ten times its size."""
    small, large = (measure(Buffquill(options.workload(scale), options), read_back=False)
                    for scale in (1, SCALE))
    table = Table(f"Growth, seed {options.seed}", "work", f"{options.objects:,} objects",
                  f"{options.objects * SCALE:,} objects", "ratio")
    for name in KINDS:
        table.compare(f"{name}, ms", small.ms(name), large.ms(name),
                      FLAT if name in LOOKUPS else IN_STEP)
    compare_rates(table, small, large)
    for label, figure in (("import, s", "import s"), ("size on disk, MB", "size MB")):
        table.compare(label, small.figures.get(figure), large.figures.get(figure), IN_STEP)
    table.compare("peak memory, serving, MB", *(each.figures.get("serving MB")
                                                for each in (small, large)))
    before, after = (each.figures.get("import MB") for each in (small, large))
    table.add("peak memory, import, MB", before, after, ratio(after, before),
              target=at_most(after, 1000, "1,000 MB"))
    return table
