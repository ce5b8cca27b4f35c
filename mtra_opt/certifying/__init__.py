"""Finds evidence for each property. It only proposes: a verdict is given once the verifier accepts it."""
