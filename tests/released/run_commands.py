"""Runs the commands on standard input with whichever `mtra_opt` comes first on the path, and prints what each gave."""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.testing import CliRunner

import mtra_opt
from mtra_opt.cli.main import app


def run(files, commands):
    home = Path.cwd()
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        results = [CliRunner().invoke(app, words) for words in commands]
        written = {p.name: p.read_text(encoding="utf-8") for p in Path().glob("*.csv") if p.name not in files}
        os.chdir(home)
    printed = [json.loads(result.stdout) if result.stdout.startswith("{") else None for result in results]
    return {"status": [result.exit_code for result in results], "printed": printed, "written": written}


if __name__ == "__main__":
    json.dump({"version": mtra_opt.__version__, "results": [run(*job) for job in json.load(sys.stdin)]}, sys.stdout)
