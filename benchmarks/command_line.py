"""Time and peak memory of the `faire` command on large files: python -m benchmarks.command_line"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory


def measure(arguments: str, folder: str) -> str:
    start = time.perf_counter()
    command = [str(Path(sys.executable).with_name("faire")), *arguments.split()]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"faire {arguments} failed")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return f"{time.perf_counter() - start:.2f} s, {megabytes:.0f} MB"


def write_scores(path: str, rows: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    from benchmarks.one_fit import draw

    scores, labels, groups = draw(rows, 2)
    sex = pa.array(["female", "male"]).take(groups)
    pyarrow.csv.write_csv(
        pa.table({"id": np.arange(rows), "p": scores, "y": labels, "sex": sex}), path
    )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print("--help:", measure("--help", scratch))
        for count in (10**6, 10**7):
            # In a process of its own: a child's peak memory starts from its parent's.
            code = f"from {__spec__.name} import *; write_scores({scratch + '/s.csv'!r}, {count})"
            subprocess.run([sys.executable, "-c", code], check=True)
            calibrate = "calibrate s.csv --score p --label y --group sex --notion equalized_odds"
            print(f"calibrate, {count:,} rows:", measure(calibrate, scratch))
            print(
                f"apply, {count:,} rows:", measure("apply rule.json s.csv --out out.csv", scratch)
            )
