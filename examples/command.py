"""An integrand as a command: cos(k x y) over the unit square, which is Si(k) / k.

vegasfarm run --command 'python3 command.py' x=0:1 y=0:1 --param k=2 --calls 2000
"""

import math
import os
import sys

k = float(os.environ.get("VEGASFARM_PARAM_k", "1"))  # noqa: SIM112 (a parameter keeps its case)

for line in sys.stdin:
    x, y = map(float, line.split())
    # Without the flush the answers would wait in a buffer, and vegasfarm would wait for them.
    print(math.cos(k * x * y), flush=True)
