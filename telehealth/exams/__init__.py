"""What a kind of exam declares, and the list of the installed kinds.

An app offers its kinds as `KINDS` in its `kind` module. `auricle analyze` reads those modules with
no database, so neither they nor this package may import Django at run time.
"""
