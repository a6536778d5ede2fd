"""One ZIP file that holds a whole clinic, and opens on either database and either storage.

manifest.json   the format's version, and the migrations that the rows were stored under
rows/APP.MODEL  one JSON object a line
files/...       everything in the file storage
secrets/...     the generated secret key and demo passwords

It may be wrapped as `encryption` describes.
"""

FORMAT_VERSION = 1


class BackupError(Exception):
    """The message says what is wrong, and what to do."""
