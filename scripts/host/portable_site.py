"""The Windows zip's sitecustomize.py: every Python in it then uses the kernels that came compiled."""

import os

# SSE4.2 and nothing newer, as NumPy and Windows 11 require. Numba's cache is kept apart for each kind of CPU.
os.environ["NUMBA_CPU_NAME"] = "x86-64-v2"
os.environ["NUMBA_CPU_FEATURES"] = ""
for name in ("NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK"):  # set for some other program
    os.environ.pop(name, None)
