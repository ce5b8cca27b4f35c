"""Builds instances from form exports, spreadsheets and PrefLib files."""
