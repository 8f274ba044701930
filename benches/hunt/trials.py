"""What the hunts share: asking absmc's engines, and judging their answers."""

import json
import os
import signal
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

ENGINES = ("spacer", "bmc", "lazy", "learn", "clausal", "affine", "bits", "opaque", "backward")
# Any other outcome is the kind of reason for an UNKNOWN.
AGREES, DISAGREES, TIMEOUT = "agrees", "disagrees", "timeout"
# The seconds that absmc gets to answer an interrupt, on a machine however busy.
PATIENCE = 60

# One line of the log: a seed, the verdict expected, the outcome for each engine, and details.
Record = dict[str, Any]


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def run(command: list[str], environment: dict[str, str] | None, limit: float) -> tuple[str, bool]:
    """A command's output, and whether it died of SIGTERM. That comes after `limit` seconds of its
    own CPU time, so that the machine's load does not decide it. One that then hangs has no output."""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=environment
    ) as process:
        left = limit
        while left > 0:
            with suppress(subprocess.TimeoutExpired):
                return process.communicate(timeout=left + 0.01)[0], False
            left = 0 if process.returncode is not None else limit - cpu_seconds(process.pid)
        process.send_signal(signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=PATIENCE)[0], process.returncode == -signal.SIGTERM
        process.kill()
        return "", False


def compare(text: str, was_interrupted: bool, expected: str) -> str:
    """A crash, a hang, and a fault that the checker caught, disagree too."""
    if not text.endswith("}\n"):
        # A signal that comes just before the report is printed kills at once.
        return TIMEOUT if was_interrupted else DISAGREES
    report = json.loads(text)
    reason = (report["reason"] or {}).get("kind")
    if report["faults"] or reason == "internal":
        return DISAGREES
    if report["verdict"] == "unknown":
        return TIMEOUT if reason == "interrupted" else str(reason)
    return AGREES if report["verdict"] == expected else DISAGREES


@dataclass(frozen=True)
class Settings:
    absmc: Path
    cpu_limit: float
    engines_each: int
    # For the inputs on which absmc disagrees.
    folder: Path

    def outcomes(
        self, seed: int, file: Path, expected: str, flags: list[str], clang: str = ""
    ) -> dict[str, str]:
        """From the portfolio and, unless it runs out of time, from a few engines alone."""
        outcomes = {"auto": self.judge(file, expected, "auto", flags, clang)}
        if outcomes["auto"] != TIMEOUT:
            first = Random(f"engines {seed}").randrange(len(ENGINES))
            for engine in (ENGINES[first:] + ENGINES[:first])[: self.engines_each]:
                outcomes[engine] = self.judge(file, expected, engine, flags, clang)
        return outcomes

    def judge(
        self, file: Path, expected: str, engine: str, flags: list[str], clang: str = ""
    ) -> str:
        options = ["--format=json", "--threads=1", f"--engine={engine}"]
        environment = {**os.environ, "ABSMC_CLANG": clang} if clang else None
        command = [str(self.absmc), str(file), *options, *flags]
        text, was_interrupted = run(command, environment, self.cpu_limit)
        outcome = compare(text, was_interrupted, expected)
        if outcome == DISAGREES:
            # Not every disagreement happens twice.
            with (self.folder / "reports.log").open("a") as log:
                log.write(f"{' '.join(command)}\n{text}\n")
        return outcome
