import subprocess
import sys
import time


def seconds(*arguments: object, status: int = 0) -> float:
    """From the start of a Python process to its exit."""
    started = time.perf_counter()
    result = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    if result.returncode != status:
        raise RuntimeError(f"{arguments} ended with status {result.returncode}:\n{result.stderr}")
    return time.perf_counter() - started
