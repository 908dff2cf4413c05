"""`make bench`: each fast path beside its peer, on one core. Names on the command line select papers."""

import os
import sys
from importlib import import_module

PAPERS = ("thumbnail", "eds", "fpga", "solos")


def main(names: list[str]) -> int:
    """Print a Markdown table, one row a comparison."""
    if unknown := set(names) - set(PAPERS):
        print(f"no benchmark for {', '.join(unknown)}; there are {', '.join(PAPERS)}", file=sys.stderr)
        return 1
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "RITORNELLO_WORKERS"):
        os.environ[variable] = "1"
    print("| Task | Peer | Ours (ms) | Peer (ms) | Ratio |\n| --- | --- | ---: | ---: | ---: |")
    for name in names or PAPERS:
        for row in import_module(f"benchmarks.{name}").run():
            ratio = row.theirs / row.ours
            times = f"{row.ours * 1e3:,.1f} | {row.theirs * 1e3:,.1f}"
            print(f"| {row.task} | {row.peer} | {times} | {ratio:.1f} |", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
