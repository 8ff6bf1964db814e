"""Runs the built programs and reads what they cost."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
EXAMPLES = ROOT / "examples"
COURNOT = EXAMPLES / "cournot-scaled.yaml"
MIB = 1024  # in the kibibytes that the kernel reports


@dataclass
class Run:
    result: dict[str, Any]
    wall: float
    peak_mib: float
    stepping: float  # seconds from when the last agent had its links to the end

    def total(self, field: str) -> float:
        return float(sum(link[field] for link in self.result["links"]))

    @property
    def message_bytes(self) -> float:
        return self.total("bytes") / self.total("messages")


def read_result(out: Path) -> dict[str, Any]:
    result: dict[str, Any] = json.loads((out / "result.json").read_text())
    return result


def command(scenario: Path, out: Path, settings: Sequence[str], flags: Sequence[str] = ()) -> list[str]:
    overrides = [word for setting in settings for word in ("--set", setting)]
    return [str(BUILD / "nashmesh"), "run", str(scenario), "--out", str(out), *overrides, *flags]


@contextmanager
def scratch() -> Iterator[Path]:
    """On the build's disk, since /tmp may be memory and would flatter the checkpoints."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        yield Path(folder)


def stepping_seconds(out: Path) -> float:
    lines = [line.split() for log in (out / "logs").glob("agent-*") for line in log.read_text().splitlines()]
    linked = [datetime.fromisoformat(words[0]) for words in lines if "event=link" in words]
    ended = [datetime.fromisoformat(words[0]) for words in lines if {"event=finished", "event=converged"} & {*words}]
    return (max(ended) - max(linked)).total_seconds() if linked else 0.0


def run(scenario: Path, settings: Sequence[str] = (), flags: Sequence[str] = (), wrapper: Sequence[str] = ()) -> Run:
    with scratch() as out:
        # A direct child's peak memory would start from this interpreter's.
        words = [*wrapper, "time", "--format=%M", *command(scenario, out, settings, flags)]
        began = time.perf_counter()
        done = subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False)
        wall = time.perf_counter() - began
        if done.returncode != 0:
            raise RuntimeError(f"{scenario.name} {settings} gave no answer: {done.stderr}")
        peak = int(done.stderr.split()[-1]) / MIB
        return Run(read_result(out), wall, peak, stepping_seconds(out))


def ring(processes: int, rounds: int, payload: float) -> tuple[float, float]:
    """The bare ring's seconds in all, and for its rounds alone."""
    words = [str(word) for word in (BUILD / "tests" / "bench" / "bench_ring", processes, rounds, round(payload))]
    began = time.perf_counter()
    stepping = float(subprocess.check_output(words))
    return time.perf_counter() - began, stepping


def arithmetic(scenario: Path, settings: Sequence[str] = ()) -> list[float]:
    """The seconds for one cost, one gradient and one sample."""
    words = [str(BUILD / "tests" / "bench" / "bench_arithmetic"), str(scenario), *settings]
    return [float(word) for word in subprocess.check_output(words).split()]


def memory_mib(pid: int, field: str = "VmHWM") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / MIB


def cpu_seconds(pid: int) -> float:
    """Of the threads that the process has now."""
    total = 0
    for task in Path(f"/proc/{pid}/task").iterdir():
        try:
            total += int((task / "schedstat").read_text().split()[0])
        except OSError:
            continue
    return total / 1e9


@dataclass
class LiveRun:
    process: subprocess.Popen[bytes]
    out: Path

    def samples(self) -> list[int]:
        """The rounds sampled so far."""
        metrics = self.out / "metrics.csv"
        return [int(line.split(",")[0]) for line in metrics.read_text().splitlines()[1:-1]] if metrics.exists() else []

    def await_round(self, least: int) -> None:
        while max(self.samples(), default=0) < least:
            if self.process.poll() is not None:
                raise RuntimeError(f"the run ended before round {least}")
            time.sleep(0.25)

    def agents(self) -> list[int]:
        pid = self.process.pid
        return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]

    def agent_peaks(self) -> list[float]:
        """Waits for the answer, and gives each agent's peak memory in MiB, as last seen."""
        peaks = {}
        while self.process.poll() is None:
            with suppress(OSError, StopIteration):  # An agent has exited.
                for pid in self.agents():
                    peaks[pid] = memory_mib(pid)
            time.sleep(0.1)
        if self.process.returncode != 0:
            raise RuntimeError("the run gave no answer")
        return list(peaks.values())


@contextmanager
def live(scenario: Path, settings: Sequence[str]) -> Iterator[LiveRun]:
    with scratch() as out:
        words = command(scenario, out, settings)
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                yield LiveRun(process, out)
            finally:
                process.terminate()
