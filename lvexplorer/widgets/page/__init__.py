"""The page around the explorer: its connection, its address, and what a saved notebook keeps."""
