"""Do the trained baselines' short schedules lose anything? Judged on validation rows alone.

    python -m benchmarks.convergence

Each method is fitted on four fifths of the training and calibration rows and measured on the last
fifth, under a seed that no table uses. Test rows are never read.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from baselines.interface import LabelledRows, Problem
from experiments.comparison.repetition import Repetition
from experiments.config.compose import load_entry
from experiments.config.schema import Setting
from experiments.datasets.table import Sample
from experiments.measures import measure
from experiments.targets import Entry, call

SEED, REPS = 991, 4
VARIANTS: dict[str, list[dict[str, Any]]] = {
    "adv_debias": [{}, {"steps": 1200}, {"fairness_weight": 0}],
    "laftr": [{}, {"steps": 1600}, {"fairness_weight": 0}],
    "fairdecision": [{}, {"steps_per_round": 4}, *({"fairness_weight": w} for w in (0, 3, 10))],
}


def validate(dataset: str, rep: int) -> list[dict[str, Any]]:
    data, learner = (
        Entry.read(load_entry(*e)) for e in [("dataset", dataset), ("learner", "logistic")]
    )
    shared = Repetition(data.bind()(), Setting(data, learner, SEED), rep)
    problem = Problem(
        shared.train, shared.calibration, lambda: shared.out_of_fold_scores, None, np.nan, 0.05, rep
    )
    held = np.random.default_rng(rep).random(len(shared.calibration.labels)) < 0.2 * 0.8 / 0.56
    fitting, validation = (
        LabelledRows(*(column[rows] for column in vars(shared.calibration).values()))
        for rows in (~held, held)
    )
    cells = Sample(validation.features, validation.labels, validation.groups).cells
    found = []
    for method, variants in VARIANTS.items():
        for changes in variants:
            start = time.process_time()
            decide = call(
                load_entry("method", method) | changes, replace(problem, calibration=fitting)
            )
            seconds = time.process_time() - start
            result = measure(decide(validation), cells)
            found.append(
                {
                    "dataset": dataset,
                    "method": method,
                    "changes": str(changes),
                    "accuracy": result["accuracy"],
                    "|deoo|": abs(result["deoo"]),
                    "|dpe|": abs(result["dpe"]),
                    "seconds": seconds,
                }
            )
    return found


if __name__ == "__main__":
    jobs = (delayed(validate)(d, rep) for d in ("adult", "model1", "model2") for rep in range(REPS))
    frame = pd.DataFrame([row for rows in Parallel(n_jobs=-1)(jobs) for row in rows])
    print(frame.groupby(["method", "dataset", "changes"]).mean().round(3).to_string())
