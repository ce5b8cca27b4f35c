"""The mechanisms, in exact arithmetic. Each is one file and one line of `registry.py`."""
