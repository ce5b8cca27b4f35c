"""One self-contained HTML page about an assignment. The template escapes every value; the rest only lays out."""
