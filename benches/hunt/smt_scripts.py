"""SMT-LIB scripts in batches: having a solver answer them, and shrinking one."""

import subprocess
from collections.abc import Callable

END = '(echo "end")'


def answers(scripts: list[str], run: Callable[[list[str]], str]) -> list[str]:
    """What a solver prints for each script, which must finish with `END`. Where it crashes or
    overruns its limit, the rest of the batch gets a new one."""
    found: list[str] = []
    while rest := scripts[len(found) :]:
        parts = run(rest).replace('"end"', "end").split("end\n")
        found += [part.strip() for part in parts[: len(rest)]]
    return found


def z3(scripts: list[str], milliseconds: int = 200) -> str:
    command = ["z3", "-in", f"-t:{milliseconds}", f"-T:{5 + len(scripts) // 4}"]
    text = "".join(scripts)
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False).stdout


def shrink(script: str, disagrees: Callable[[str], bool]) -> str:
    """Drops assertions, each of which has its own line, for as long as the answers differ."""
    lines = script.splitlines(keepends=True)
    for at in reversed(range(len(lines))):
        fewer = lines[:at] + lines[at + 1 :]
        if lines[at].startswith("(assert") and disagrees("".join(fewer)):
            lines = fewer
    return "".join(lines)
