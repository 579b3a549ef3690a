"""What the seeded sweeps share: their command line, the outcome of a case, and the closing line."""
import argparse
import itertools
import re
import statistics
from dataclasses import dataclass

STALL = 5  # a run may try so many times the steps that its physics needs
# Seeds from here on draw further kinds of cases, so that a seed below keeps its case as kinds are added.
FURTHER = 10 ** 6
FIRST_TO_FURTHER = 5  # a sweep of the first kinds adds one further case for so many of its own


@dataclass
class Outcome:
    fault: str  # empty for a good run
    steps: int
    retries: int
    slowdown: float  # the steps tried, over those that the fastest signal needs
    command: str
    updates: int = 0  # of cells
    redone: float = 0  # those in rejected steps


def work_of(run):
    """The last two of an Outcome."""
    updates = run.summary["cell_updates"] if run.summary else 0
    share = re.search(r"rejected steps took (\S+)% of the cell updates", run.stdout)
    return updates, updates * float(share[1]) / 100 if share else 0


def sweep_parser(description, degrees):
    """Options that it does not know are for the solver."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter,
                                     add_help=False, allow_abbrev=False)
    parser.add_argument("--help", action="help")
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--degrees", type=int, nargs="+", default=degrees)
    return parser


def seeds_of(options, wanted=lambda seed: True):
    """The seeds that a command line asks for."""
    def take(first, count):
        ahead = range(first, first + 100)  # which hold every kind of their range
        return list(itertools.islice(filter(wanted, itertools.count(first)), count)) if any(map(wanted, ahead)) else []
    seeds = take(options.first, options.count)
    if options.first >= FURTHER:
        return seeds
    return seeds + take(FURTHER + options.first // FIRST_TO_FURTHER,
                        options.count // FIRST_TO_FURTHER if seeds else options.count)


def conclude(outcomes):
    """Prints the totals, and returns the exit status."""
    steps, retries = sum(each.steps for each in outcomes), sum(each.retries for each in outcomes)
    slowdowns, faults = sorted(each.slowdown for each in outcomes), sum(bool(each.fault) for each in outcomes)
    redone = sum(each.redone for each in outcomes) / max(sum(each.updates for each in outcomes), 1)
    print(f"{len(outcomes)} cases, {faults} faults; {steps} steps, {retries} retries ({retries / max(steps, 1):.2%}); "
          f"{redone:.2%} of the work redone; "
          f"steps over those needed: median {statistics.median(slowdowns):.2f}, "
          f"99th percentile {slowdowns[len(slowdowns) * 99 // 100]:.2f}, most {slowdowns[-1]:.2f}, "
          f"{sum(each > STALL for each in slowdowns)} above {STALL}")
    return 1 if faults else 0
