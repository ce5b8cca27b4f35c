"""The page: `build.py` writes it, `src` is its script, and `python` is what that script calls."""
