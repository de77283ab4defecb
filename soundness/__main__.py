"""Try to catch symstab in a wrong answer. The exit code is 1 on any disagreement or internal fault."""

import argparse
import os
import sys
import textwrap
import time
from collections import defaultdict
from collections.abc import Mapping
from itertools import count

from soundness.campaign import Address, attacks
from soundness.families import FAMILIES
from soundness.product import Product
from soundness.trial import Disagreement, Tally

_CHECKS = ("instances", "opposites", "rewritings", "certificates", "equilibria")
_SKIPPED = ("undecided", "refused", "unknown")
# If so many trials in a row give no check, symstab is deciding nothing and the run would never end.
_MOST_BARREN = 50
# Each trial has several workers of its own.
_JOBS = min(os.cpu_count() or 1, 4)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m soundness", description=__doc__)
    parser.add_argument("--checks", type=int, default=10_000, help="stop after this many")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--family", action="append", choices=FAMILIES, help="run only this; may be repeated")
    parser.add_argument("--index", type=int, help="run only this trial of each family")
    parser.add_argument("--timeout", type=float, default=1.0, help="seconds for each claim")
    parser.add_argument("--jobs", type=int, default=_JOBS, help="trials at a time")
    parser.add_argument("--rules", action="store_true", help="list the rules that the evidence used")
    options = parser.parse_args(arguments)
    indices = count() if options.index is None else [options.index]
    addresses = ((options.seed, family, index) for index in indices for family in options.family or FAMILIES)
    jobs = options.jobs if options.index is None else 1
    tallies, total, barren, start = defaultdict[str, Tally](Tally), Tally(), 0, time.monotonic()
    for address, tally in attacks(addresses, Product(options.timeout), jobs):
        tallies[address[1]].add(tally)
        total.add(tally)
        for disagreement in tally.disagreements:
            _print_disagreement(address, disagreement)
        barren = 0 if tally.checks else barren + 1
        if total.checks.total() >= options.checks or barren == _MOST_BARREN:
            break
    _print_table({**tallies, "all": total})
    if options.rules:
        print("\n" + "\n".join(sorted(total.rules)))
    print(
        f"\nSeed {options.seed}: {total.checks.total()} checks in {time.monotonic() - start:.0f} s, "
        f"on evidence with {len(total.rules)} rules and steps. Disagreements: {len(total.disagreements)}."
    )
    return 1 if total.disagreements or barren == _MOST_BARREN else 0


def _print_disagreement(address: Address, disagreement: Disagreement) -> None:
    again = "python -m soundness --seed {} --family {} --index {}".format(*address)
    heading = f"{disagreement.opponent}: {disagreement.reason}\n{again}"
    print(textwrap.indent(heading, "# "), disagreement.input, sep="\n", flush=True)


def _print_table(tallies: Mapping[str, Tally]) -> None:
    titles = ("checks", *_CHECKS, *_SKIPPED, "disagreements")
    print(f"{'family':16}", *titles)
    for family, tally in tallies.items():
        counts = {"checks": tally.checks.total(), "disagreements": len(tally.disagreements)}
        counts |= tally.checks + tally.skipped
        print(f"{family:16}", *(f"{counts.get(title, 0):>{len(title)}}" for title in titles))


if __name__ == "__main__":
    # The matrices are small, so BLAS threads would only compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(main())
