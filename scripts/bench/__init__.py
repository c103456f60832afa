"""`make bench`. docs/performance.md has the method and the figures."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the `relay` command does, before numpy is imported
