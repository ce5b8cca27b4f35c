"""What random tie-breaking costs on the real ratings of PrefLib 00013, judged by those ratings."""

from statistics import mean

import mtra_opt
from experiments.measuring import heading, row
from experiments.wide_inputs import PREFLIB
from mtra_opt.research.studies.measures import MEASURES
from mtra_opt.research.studies.run import Run

# Each file, with the least equal supply that has room for everyone.
_FILES = {"pubs": ("00013-00000002.csv", 5), "restaurants": ("00013-00000003.csv", 6)}


def _spread(counts: list[float]) -> str:
    return f"{mean(counts):.1f}" + (f" ({min(counts):.1f} to {max(counts):.1f})" if min(counts) < max(counts) else "")


def run(small: bool) -> None:
    heading("Ratings", "Mechanism", "People with a top-rated item", "People who could gain", "sd-efficient")
    for name, (file, supply) in _FILES.items():
        if not (PREFLIB / file).exists():
            row(name, "the file is not beside the checkout", "", "", "")
            continue
        instance = mtra_opt.import_instance({name: PREFLIB / file}, supply=supply)
        people = len(instance.agents)
        for mechanism, seeds in (("mps", 1), ("mps-random-ties", 2 if small else 100)):
            runs = [Run.of(instance, mechanism, str(seed), None) for seed in range(seeds)]
            top, gainers, efficient = (
                [MEASURES[measure].compute(one) for one in runs]
                for measure in ("first-choice", "could-gain", "sd-efficient")
            )
            counts = (_spread([float(people * share) for share in shares]) for shares in (top, gainers))
            setting = f"{people} people, {len(instance.market.items)} {name} of {supply} places"
            row(setting, mechanism, *counts, f"{sum(efficient)} of {seeds}")


if __name__ == "__main__":
    run(small=False)
