"""`python -m mtra_opt` is `mtra`."""

from mtra_opt.cli.main import main

main()
