"""LP and MILP models for multi-type allocation, and their back ends.

Internal to mtra-opt. Everything here takes plain data, with agents and items as numbers and bundles as
tuples of items, so that it cannot share a bug with a mechanism.
"""
