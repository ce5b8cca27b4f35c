/** Adds bytecode for what Pyodide loads at its start to its standard library. Compiling that is half of the start. */

import { writeFileSync } from "node:fs";
import { loadPyodide } from "pyodide";

const python = await loadPyodide();
python.runPython(`
import csv, dataclasses, fractions, hashlib, json, pathlib, py_compile, random, secrets, shutil, sys, zipfile

library = next(path for path in sys.path if path.endswith(".zip"))
files = {getattr(module, "__file__", None) or "" for module in list(sys.modules.values())}
with zipfile.ZipFile(library) as sources, zipfile.ZipFile(shutil.copy(library, "/stdlib.zip"), "a") as archive:
    for name in sorted(file.removeprefix(library + "/") for file in files if file.startswith(library)):
        unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
        compiled = py_compile.compile(sources.extract(name), dfile=name, invalidation_mode=unchecked)
        archive.writestr(zipfile.ZipInfo(name + "c"), pathlib.Path(compiled).read_bytes())`);
writeFileSync("bundled/python_stdlib.zip", python.FS.readFile("/stdlib.zip"));
