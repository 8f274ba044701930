#!/usr/bin/env python3
"""Checks the C front end against native runs of Csmith's random programs.

Each program asserts that its final values are those of its native run. The interpreter must get
past every assertion to the end. The clauses must prove the assertions, and must not prove the end
unreachable. Exits with 1 if anything disagrees.

    benches/csmith.py --count 1000 --out results/csmith.json
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
HEADERS = ROOT / "frontend/tests/c/programs"
INCLUDES = [f"-I{HEADERS / 'csmith'}", f"-I{HEADERS}", "-I/usr/include/csmith", "-I."]
# Some of Csmith's programs never end.
NATIVE_SECONDS = 0.5
AGREES, DISAGREES, UNDECIDED, SKIPPED = "agrees", "disagrees", "undecided", "skipped"
# Any other reason for UNKNOWN means that the clauses and the interpreter differ.
EXCUSES = ("timeout", "memory", "unsupported")


def run(command: list[str], folder: str, seconds: float | None = None) -> str:
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=seconds, check=False
    )
    return done.stdout


def verify(absmc: Path, folder: str, options: list[str]) -> dict[str, Any]:
    printed = run([str(absmc), "test.c", *INCLUDES, "--format", "json", *options], folder)
    report: dict[str, Any] = json.loads(printed) if printed else {"verdict": "crash"}
    return report


def judge(report: dict[str, Any], expected: str) -> str:
    if report["verdict"] == "unknown":
        return UNDECIDED if report["reason"]["kind"] in EXCUSES else DISAGREES
    if report["verdict"] == "unsafe" and report["violation"]["function"] != "observed_all":
        return DISAGREES
    return AGREES if report["verdict"] == expected else DISAGREES


def try_seed(seed: int, args: argparse.Namespace) -> dict[str, str]:
    """Odd seeds are for LP64 and even ones for ILP32."""
    model, machine = ("LP64", "-m64") if seed % 2 else ("ILP32", "-m32")
    with tempfile.TemporaryDirectory() as folder:
        size = ["--max-funcs", str(args.functions)]
        run(["csmith", "--seed", str(seed), "--no-argc", *size, "-o", "test.c"], folder)
        run(["clang-19", "-w", machine, "-DNATIVE", *INCLUDES, "test.c", "-o", "native"], folder)
        try:
            observed = run([f"{folder}/native"], folder, NATIVE_SECONDS)
        except subprocess.TimeoutExpired:
            observed = ""
        if not observed:
            return {"interpreter": SKIPPED, "clauses": SKIPPED}
        Path(folder, "expected.inc").write_text(observed)
        common = ["--assert", "--data-model", model]
        executed = verify(args.absmc, folder, [*common, "--timeout", "20"])
        interpreter = judge(executed, "unsafe")
        solving = [*common, "--engine", args.engine, "--timeout", str(args.timeout)]
        clauses = judge(verify(args.absmc, folder, [*solving, "-DEXPECT_SAFE"]), "safe")
        if clauses == AGREES:
            clauses = judge(verify(args.absmc, folder, solving), "unsafe")
    return {"interpreter": interpreter, "clauses": clauses}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--absmc", type=Path, default=ROOT / "target/release/absmc")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--functions", type=int, default=3, help="at most, in each program")
    parser.add_argument("--engine", default="bmc", help="the engine that solves the clauses")
    parser.add_argument("--timeout", type=float, default=1, help="seconds for that engine")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--out", type=Path, help="write the summary here too, as JSON")
    args = parser.parse_args()
    args.absmc = args.absmc.resolve()

    seeds = range(args.first_seed, args.first_seed + args.count)
    counts: dict[str, Counter[str]] = {"interpreter": Counter(), "clauses": Counter()}
    disagreeing = []
    with ThreadPoolExecutor(args.jobs) as pool:
        for seed, result in zip(seeds, pool.map(lambda s: try_seed(s, args), seeds), strict=True):
            for part, outcome in result.items():
                counts[part][outcome] += 1
            if DISAGREES in result.values():
                disagreeing.append(seed)
                print(f"seed {seed}: {result}", file=sys.stderr)
    settings = {
        key: vars(args)[key] for key in ("count", "first_seed", "functions", "engine", "timeout")
    }
    summary = json.dumps(
        {"version": 1, **settings, **counts, "disagreeing_seeds": disagreeing}, indent=2
    )
    print(summary)
    if args.out:
        args.out.write_text(summary + "\n")
    return 1 if disagreeing else 0


if __name__ == "__main__":
    sys.exit(main())
