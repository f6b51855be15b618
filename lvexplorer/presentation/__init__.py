"""From results to what a person reads. Each result has one presenter, which every screen, report and file uses."""
