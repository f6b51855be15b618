"""Starting the explorer as a web app."""
