"""Writes a certificate as one Coq file. Nothing here is trusted: Coq checks all that it writes.

`definitions/` is what a reader of the file must believe. `checkers/` has programs that are proved sound against those
definitions, and which Coq then runs on the evidence (proof by reflection).
"""
