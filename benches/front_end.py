#!/usr/bin/env python3
"""Measures how the C front end's time and memory grow with the size of the program.

Generates programs of 5,000 and 50,000 lines, as many small functions and as one large one, and
times `--emit cfg` (clang and loading) and `--emit horn` (those and the encoding). Time is CPU time,
clang's included; memory is the peak of the larger of the two processes.

    benches/front_end.py --out results/front_end.tsv
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HEAD = """#include <absmc.h>
#include <assert.h>
struct entry { int key; char tag; };
"""
# Ten lines: a scope, a loop, an array of structures, a branch and an assertion.
PARAGRAPH = """  {{
    struct entry table[16];
    int count = absmc_int() & 15;
    for (int i = 0; i < count; i++) {{
      table[i].key = state + {number};
      if (table[i].key % 3 == 0)
        state = table[i].key & 1023;
    }}
    assert(state >= 0 && state < 1024);
  }}
"""


def one_function(lines: int) -> str:
    body = "".join(PARAGRAPH.format(number=number) for number in range(lines // 10))
    return f"{HEAD}int main(void) {{\n  int state = 0;\n{body}}}\n"


def many_functions(lines: int) -> str:
    numbers = range(lines // 14)
    functions = "".join(
        f"static int step{n}(int state) {{\n{PARAGRAPH.format(number=n)}  return state;\n}}\n"
        for n in numbers
    )
    calls = "".join(f"  state = step{n}(state);\n" for n in numbers)
    return f"{HEAD}{functions}int main(void) {{\n  int state = 0;\n{calls}}}\n"


def measure(command: list[str]) -> tuple[float, float]:
    """Returns CPU seconds and peak megabytes."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--absmc", type=Path, default=ROOT / "target/release/absmc")
    parser.add_argument("--lines", type=int, nargs="+", default=[5_000, 50_000])
    parser.add_argument("--forms", nargs="+", choices=["cfg", "horn"], default=["cfg", "horn"])
    parser.add_argument("--out", type=Path, help="write the table here too")
    args = parser.parse_args()

    rows = ["version\tshape\tform\tlines\tcpu_seconds\tpeak_megabytes"]
    print(rows[0])
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "large.c")
        for shape in (many_functions, one_function):
            for form in args.forms:
                for lines in args.lines:
                    source.write_text(shape(lines))
                    seconds, megabytes = measure([str(args.absmc), str(source), "--emit", form])
                    rows.append(f"1\t{shape.__name__}\t{form}\t{lines}\t{seconds:.2f}\t{megabytes:.0f}")
                    print(rows[-1], flush=True)
    if args.out:
        args.out.write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
