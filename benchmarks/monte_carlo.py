"""The Monte Carlo study: its cost beside that of its random numbers, and its memory."""

import sys

from measuring import process, row, seconds
from undercount.studies.isaki2000.gathering import gather
from undercount.studies.isaki2000.monte_carlo import BLOCK, DISTRIBUTIONS, draw, run_shard

DISCREPANCIES = ["normal/general/7/ratio", "normal/diagonal/5/ratio", "chi-square/general/8/ratio"]


def draw_only() -> None:
    for distribution in DISTRIBUTIONS:
        for block in range(10_000 // BLOCK):
            draw(1, distribution, block, 14, BLOCK)


if __name__ == "__main__":
    if sys.argv[1:] == ["large"]:
        cells = gather([run_shard(1, 10_000_000, 14, 0, 1)]).set_index("key").loc[DISCREPANCIES]
        print(", ".join(f"{cell.value:.4f} (s.e. {cell.se:.4f})" for cell in cells.itertuples()))
    else:
        ratio = seconds(lambda: gather([run_shard(1, 10_000, 14, 0, 1)]), 15) / seconds(
            draw_only, 15
        )
        row(
            "10,000 Monte Carlo replicates", f"{ratio:.1f}x drawing their numbers", "4x", ratio <= 4
        )
        elapsed, memory, printed = process(sys.executable, __file__, "large")
        row("10,000,000 replicates", f"{memory:.0f} MB, {elapsed:.0f} s", "500 MB", memory < 500)
        row("The three discrepant cells of Table 1 in that run", printed.strip())
