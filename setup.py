"""Compile the Cython kernels and install the start-up hook. Metadata is in setup.cfg.

SKEWPATH_CHECKED=1 turns on bounds checks, and SKEWPATH_OPTIMIZE=0 gives a quick, slow build.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

JOBS = min(os.cpu_count() or 1, 8)
CHECKED = os.environ.get("SKEWPATH_CHECKED", "") not in ("", "0")
OPTIMIZE = os.environ.get("SKEWPATH_OPTIMIZE") or "3"
FLAGS = [] if os.name == "nt" else [f"-O{OPTIMIZE}", "-g0", "-fno-math-errno", "-fno-trapping-math"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}


class BuildWithHook(build_py):
    """Also puts skewpath.pth at the top of the wheel, from where it reaches site-packages."""

    def run(self):
        super().run()
        # An editable wheel is packed from install_lib; whatever is in build_lib is thrown away.
        top = self.get_finalized_command("install").install_lib
        top = top if self.editable_mode else self.build_lib
        self.mkpath(top)
        self.copy_file("skewpath.pth", os.path.join(top, "skewpath.pth"))


def kernels():
    """One extension per .pyx file. Cython follows .pxd and .pxi files itself, but not headers."""
    headers = sorted(Path("skewpath").rglob("*.h"))
    extensions = [
        Extension(
            ".".join(path.with_suffix("").parts),
            [path.as_posix()],
            include_dirs=sorted({header.parent.as_posix() for header in headers}),
            depends=[header.as_posix() for header in headers],
            extra_compile_args=FLAGS,
        )
        for path in sorted(Path("skewpath").rglob("*.pyx"))
    ]
    return cythonize(extensions, build_dir=BUILD, compiler_directives=DIRECTIVES, nthreads=JOBS)


# Each kind of build has its own folder, so that none reuses what another compiled.
BUILD = f"build/O{OPTIMIZE}{'-checked' * CHECKED}"

if __name__ == "__main__":
    setup(
        ext_modules=kernels(),
        cmdclass={"build_py": BuildWithHook},
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": JOBS}},
    )
