"""The mechanism `deadlines`: efficient and envy-free chances for several items each.

`verifier/deadlines.py` defines it.
"""
