"""Reading users' files as they come: downloaded, or saved from a spreadsheet."""
