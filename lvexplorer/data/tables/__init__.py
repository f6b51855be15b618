"""From a file, as downloaded or saved from a spreadsheet, to a table of cells, numbers and times."""
