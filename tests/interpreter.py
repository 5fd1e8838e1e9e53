"""Run Python in a process of its own."""

import os
import subprocess
import sys


def python(*arguments, cwd, **environment):
    """What the interpreter prints, given these arguments. It must succeed."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
