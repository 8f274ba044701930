#!/usr/bin/env python3
"""Turn the rows of score.py into suites.md and cactus.svg. The plots need matplotlib."""

import argparse
import math
from collections import Counter
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from rows import Row, beside_peers, by_suite, ratio, read, summary, table

PLOTS_IN_A_ROW = 5
# Faster tasks take little but the start of a process.
NOTICEABLE_SECONDS = 0.2


def shares(rows: list[Row]) -> str:
    def winners(rows: list[Row]) -> Counter[str]:
        return Counter(str(row.absmc.engine) for row in rows if row.solved())

    engines = [engine for engine, _ in winners(rows).most_common()]
    groups = {**by_suite(rows), "all": rows}
    lines = [
        [suite, *(str(winners(own)[engine] or "") for engine in engines)]
        for suite, own in groups.items()
    ]
    return table(["suite", *engines], lines)


def more_cores(one: list[Row], more: list[Row]) -> str:
    alone = {(row.suite, row.name): row for row in one}
    lines = []
    for suite, own in {**by_suite(more), "all": more}.items():
        pairs = [(row, alone[row.suite, row.name]) for row in own]
        both = [(a.absmc.seconds, b.absmc.seconds) for a, b in pairs if a.solved() and b.solved()]
        slow = [pair for pair in both if max(pair) > NOTICEABLE_SECONDS]
        solved = [str(sum(pair[side].solved() for pair in pairs)) for side in (1, 0)]
        lines.append([suite, *solved, ratio(both), ratio(slow)])
    slower = f"on tasks over {NOTICEABLE_SECONDS} s"
    return table(["suite", "one core", "two cores", "time ratio", slower], lines)


def cactus(rows: list[Row], timeout: float, path: Path) -> None:
    suites = by_suite(rows)
    height = math.ceil(len(suites) / PLOTS_IN_A_ROW)
    figure = Figure(figsize=(3 * PLOTS_IN_A_ROW, 2.6 * height), layout="constrained")
    for position, (suite, own) in enumerate(suites.items(), 1):
        plot = figure.add_subplot(height, PLOTS_IN_A_ROW, position)
        curves = {
            "absmc": [row.absmc.seconds for row in own if row.solved()],
            "peer": [seconds for row in own if (seconds := row.peer_seconds())],
        }
        for label, times in curves.items():
            if times:
                plot.plot(range(1, len(times) + 1), sorted(times), label=label)
        plot.set(title=suite, xlim=(0, len(own)), yscale="log", ylim=(0.002, timeout))
        plot.minorticks_off()
        plot.yaxis.set_major_formatter("{x:g}")
        plot.legend(loc="upper left", frameon=False)
    figure.supxlabel("tasks solved")
    figure.supylabel("seconds for each")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "cactus"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=Path, help="from runs on one core")
    parser.add_argument("--peers", type=Path, required=True, help="rows of a run with --peer")
    parser.add_argument(
        "--two-cores", type=Path, nargs=2, help="rows of two runs that differ only in --cores 2"
    )
    parser.add_argument("--timeout", type=float, default=10, help="of those runs")
    parser.add_argument("--out", type=Path, default=Path("results"), help="a folder")
    args = parser.parse_args()

    rows, peers = read(args.rows), read(args.peers)
    cactus(peers, args.timeout, args.out / "cactus.svg")
    sections = [
        "# Suites\n\nWritten by `benches/tables.py`. [The method](README.md#suites) explains it.\n",
        summary(rows),
        "## Who answers first\n\n" + shares(rows),
        "## Beside peers\n\n" + beside_peers(peers),
        "![The time that each solved task takes, by suite](cactus.svg)\n",
    ]
    if args.two_cores:
        sections.append("## Two cores\n\n" + more_cores(*map(read, args.two_cores)))
    (args.out / "suites.md").write_text("\n".join(sections))


if __name__ == "__main__":
    main()
