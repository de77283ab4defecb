"""Decide every claim of claims.txt, the slow ones too, and print the figures that docs/prover.md quotes."""

import statistics
import time
from collections import Counter

from symstab.prover.decision import decide
from tests.prover.notation import CLAIMS, PATIENT, claim


def main():
    outcomes, seconds = Counter(), []
    for name, (verdict, *_) in CLAIMS.items():
        statement, start = claim(name), time.process_time()
        proof = decide(statement, PATIENT)
        seconds.append(time.process_time() - start)
        wrong = proof.verdict not in (verdict, "undecided")
        outcomes["WRONG" if wrong else f"{proof.verdict} {proof.rigor or ''}".strip()] += 1
        if proof.verdict != verdict or seconds[-1] > 0.4:
            print(f"{seconds[-1]:6.2f} s  {name}: {proof.verdict}", flush=True)
    print(len(CLAIMS), "claims:", dict(outcomes))
    print(f"CPU seconds: median {statistics.median(seconds):.2f}, longest {max(seconds):.1f};", end=" ")
    print(sum(s < 1 for s in seconds), "under 1 s")


if __name__ == "__main__":
    main()
