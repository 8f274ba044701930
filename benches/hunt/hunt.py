#!/usr/bin/env python3
"""Hunts wrong verdicts on random inputs whose truth is known; see docs/hunting.md.

    benches/hunt/hunt.py programs horn formulas --out results/hunt.json

Exits with 1 if anything disagrees. A hunt that was stopped goes on from its log.
"""

import argparse
import json
import os
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import c_programs
import formulas
import horn_systems
from trials import DISAGREES, Record, Settings

ROOT = Path(__file__).resolve().parents[2]
VERSION = 1
# Z3 leaves some undecided, so these give 10,000 systems and 100,000 formulas with a truth.
COUNTS = {"programs": 20_000, "horn": 11_000, "formulas": 102_000}
HUNTS = {"programs": c_programs.hunt, "horn": horn_systems.hunt, "formulas": formulas.hunt}
BATCH = 50


def read_log(log: Path) -> dict[int, Record]:
    """A line that was cut short is dropped."""
    lines = log.read_text().split("\n") if log.exists() else []
    records = [json.loads(line) for line in lines[:-1]]
    log.write_text("".join(line + "\n" for line in lines[:-1]))
    return {record["seed"]: record for record in records if record["version"] == VERSION}


def summarise(records: list[Record]) -> dict[str, Any]:
    engines: dict[str, Counter[str]] = {}
    for record in records:
        for engine, outcome in record["outcomes"].items():
            engines.setdefault(engine, Counter())[outcome] += 1
    forms = Counter(record["form"] for record in records if "form" in record)
    return {
        "count": len(records),
        "truth": Counter(record["truth"] for record in records),
        **({"forms": forms} if forms else {}),
        "engines": engines,
        "disagreeing": [
            record["seed"] for record in records if DISAGREES in record["outcomes"].values()
        ],
    }


def hunt_seeds(name: str, count: int, args: argparse.Namespace) -> dict[str, Any]:
    settings = Settings(args.absmc.resolve(), args.cpu_limit, args.engines, args.folder)
    log, seeds = args.folder / f"{name}.jsonl", range(args.first_seed, args.first_seed + count)
    records = read_log(log)
    left = [seed for seed in seeds if seed not in records]
    batches = [left[start : start + BATCH] for start in range(0, len(left), BATCH)]
    with ThreadPoolExecutor(args.jobs) as pool, log.open("a") as lines:
        for batch in pool.map(lambda batch: HUNTS[name](batch, settings), batches):
            records.update((record["seed"], record) for record in batch)
            lines.writelines(json.dumps({"version": VERSION, **record}) + "\n" for record in batch)
            lines.flush()
    summary = summarise([records[seed] for seed in seeds])
    return {"first_seed": args.first_seed, "cpu_limit": args.cpu_limit, **summary}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("hunts", nargs="+", choices=list(COUNTS))
    parser.add_argument("--absmc", type=Path, default=ROOT / "target/release/absmc")
    parser.add_argument("--count", type=int, help=f"by default {COUNTS}")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--engines", type=int, default=2, help="that get each input, besides the portfolio"
    )
    parser.add_argument("--cpu-limit", type=float, default=0.25, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument(
        "--folder", type=Path, default=ROOT / "target/hunt", help="for logs and findings"
    )
    parser.add_argument("--out", type=Path, help="write the summary here too, as JSON")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)

    summaries = {name: hunt_seeds(name, args.count or COUNTS[name], args) for name in args.hunts}
    text = json.dumps({"version": VERSION, **summaries}, indent=2, sort_keys=True)
    print(text)
    if args.out:
        args.out.write_text(text + "\n")
    return int(any(summary["disagreeing"] for summary in summaries.values()))


if __name__ == "__main__":
    sys.exit(main())
