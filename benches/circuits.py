#!/usr/bin/env python3
"""Compare the clausal engine's algorithms and ABC's pdr on AIGER circuits, in a Markdown table.

Runs go one after another, so that each has the machine to itself.
"""

import argparse
import json
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

METHODS = ["depth-first", "breadth-first", "k-induction", "ic3"]
GRACE_SECONDS = 5


@dataclass
class Result:
    verdict: str
    seconds: float
    clauses: int | None = None

    def cell(self) -> str:
        if self.verdict == "unknown":
            return "-"
        clauses = f" ({self.clauses})" if self.verdict == "safe" and self.clauses else ""
        return f"{self.seconds:.2f}{clauses}"


def timed(command: list[str], limit: float, folder: Path | None = None) -> tuple[str | None, float]:
    """Return the output, or None past the limit, and the wall time."""
    start = time.perf_counter()
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, timeout=limit, cwd=folder, check=False
        )
    except subprocess.TimeoutExpired:
        return None, limit
    if not run.stdout:
        sys.exit(f"{' '.join(command)} failed: {run.stderr}")
    return run.stdout, time.perf_counter() - start


def run_absmc(absmc: str, circuit: Path, method: str, workers: int, limit: float) -> Result:
    options = ["--engine=clausal", f"--strengthen={method}", f"--threads={workers}"]
    reporting = [f"--timeout={limit}", "--format=json", "--stats"]
    output, seconds = timed([absmc, str(circuit), *options, *reporting], limit + GRACE_SECONDS)
    if output is None:
        return Result("unknown", seconds)
    report = json.loads(output)
    return Result(report["verdict"], seconds, report["statistics"].get("clausal.lemmas"))


def run_abc(circuit: Path, limit: float) -> Result:
    command = ["berkeley-abc", "-c", f'read "{circuit.name}"; pdr']
    output, seconds = timed(command, limit, circuit.parent)
    text = output or ""
    if "Property proved" in text:
        clauses = re.search(r"Invariant F\[\d+\] : (\d+) clauses", text)
        return Result("safe", seconds, int(clauses[1]) if clauses else None)
    return Result("unsafe" if "was asserted" in text else "unknown", seconds)


def row(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="+", type=Path, help="binary AIGER files")
    parser.add_argument("--absmc", default="target/release/absmc")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for each run")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--workers", nargs="+", type=int, default=[1, 2])
    args = parser.parse_args()

    settings = [(method, workers) for method in args.methods for workers in args.workers]
    columns = ["circuit", "verdict", *(f"{method} x{n}" for method, n in settings), "ABC pdr"]
    print(f"Seconds of wall time (clauses in the proof); - is no answer in {args.timeout:g} s.")
    print("xN is the number of workers.\n")
    print(row(columns), row(["---"] * len(columns)), sep="\n")
    for circuit in args.circuits:
        results = [run_absmc(args.absmc, circuit, *setting, args.timeout) for setting in settings]
        results.append(run_abc(circuit, args.timeout))
        verdicts = {result.verdict for result in results} - {"unknown"}
        if len(verdicts) > 1:
            sys.exit(f"the verdicts on {circuit} disagree: {results}")
        verdict = verdicts.pop() if verdicts else "unknown"
        print(row([circuit.stem, verdict, *(result.cell() for result in results)]), flush=True)


if __name__ == "__main__":
    main()
