"""What was measured on each task, stored as JSON Lines, and the figures of a suite."""

import json
import statistics
from dataclasses import asdict, dataclass
from pathlib import Path

VERSION = 1


@dataclass
class Answer:
    verdict: str  # safe, unsafe, unknown, refused, crash or overrun
    seconds: float
    megabytes: float = 0
    engine: str | None = None
    evidence: str = "-"  # confirmed, unconfirmed or rejected

    def decided(self) -> bool:
        return self.verdict in ("safe", "unsafe")

    def failed(self) -> bool:
        return self.verdict in ("refused", "crash", "overrun")

    def wrong(self, expected: str) -> bool:
        contradicts = self.decided() and expected not in (self.verdict, "?")
        return contradicts or self.evidence == "rejected"

    def solves(self, expected: str) -> bool:
        return self.decided() and not self.wrong(expected)


@dataclass
class Row:
    suite: str
    name: str
    expected: str
    absmc: Answer
    peer: Answer | None

    def solved(self) -> bool:
        return self.absmc.solves(self.expected)

    def peer_seconds(self) -> float | None:
        """The peer's time, if it solves the task."""
        return self.peer.seconds if self.peer and self.peer.solves(self.expected) else None

    def line(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)}) + "\n"


def read(path: Path) -> list[Row]:
    rows = []
    for fields in map(json.loads, path.read_text().splitlines()):
        if fields.pop("version") != VERSION:
            raise SystemExit(f"{path} is not in version {VERSION} of the format")
        absmc, peer = Answer(**fields.pop("absmc")), fields.pop("peer")
        rows.append(Row(**fields, absmc=absmc, peer=Answer(**peer) if peer else None))
    return rows


def by_suite(rows: list[Row]) -> dict[str, list[Row]]:
    suites = sorted({row.suite for row in rows})
    return {suite: [row for row in rows if row.suite == suite] for suite in suites}


def table_line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |\n"


def table(heading: list[str], lines: list[list[str]]) -> str:
    """Markdown, with names in the first column and numbers in the others."""
    rule = ["---", *["--:"] * (len(heading) - 1)]
    return "".join(map(table_line, [heading, rule, *lines]))


def ratio(pairs: list[tuple[float, float]]) -> str:
    return f"{statistics.geometric_mean(a / b for a, b in pairs):.2f}" if pairs else ""


def summary(rows: list[Row]) -> str:
    """A table with a line for each suite."""
    lines = []
    for suite, own in by_suite(rows).items():
        solved = [row for row in own if row.solved()]
        confirmed = sum(row.absmc.evidence == "confirmed" for row in solved)
        checked = sum(row.absmc.evidence != "-" for row in solved)
        lines.append(
            [
                suite,
                f"{len(solved)}/{len(own)}",
                str(sum(row.absmc.wrong(row.expected) for row in own)),
                str(sum(row.absmc.failed() for row in own)),
                f"{statistics.median(row.absmc.seconds for row in solved):.3f}" if solved else "",
                f"{max(row.absmc.megabytes for row in own):.0f}",
                f"{confirmed}/{checked}" if checked else "",
            ]
        )
    heading = ["suite", "solved", "against label", "failed", "median s", "most MB", "confirmed"]
    return table(heading, lines)


def beside_peers(rows: list[Row]) -> str:
    """A table with a line for each suite that a peer ran on."""
    lines = []
    for suite, own in by_suite([row for row in rows if row.peer]).items():
        by_peer = [(row, seconds) for row in own if (seconds := row.peer_seconds())]
        both = [(row.absmc.seconds, seconds) for row, seconds in by_peer if row.solved()]
        lines.append([suite, f"{len(by_peer)}/{len(own)}", ratio(both)])
    return table(["suite", "the peer solves", "time ratio"], lines)
