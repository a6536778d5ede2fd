"""Networks, their training and evaluation, and the one-call pipelines. No Django.

`analyze` is the public Python interface; everything else here is internal.
"""

from ml.analysis import analyze

__all__ = ["analyze"]
