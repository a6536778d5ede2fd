"""Networks, their training and evaluation, and the one-call pipelines. No Django.

`analyze` is public, beside the package `auricle`. Everything else here is internal.
"""

import os

from ml.analysis import analyze

# ONNX Runtime reads this as it loads, and otherwise writes a device id and queues reports to its
# maker. Serving and training both come through this package, which loads the runtime only on use.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__all__ = ["analyze"]
