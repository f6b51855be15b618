"""Results to take away: tables, figures, a report, and the code that reproduces them."""
