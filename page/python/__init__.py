"""What the page asks of the package. It runs in Pyodide, with the user's files in the current folder."""
