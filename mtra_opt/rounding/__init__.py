"""Solver-free algorithms that split shares into allocations, or round them to one."""
