"""The part of a report that answers back. Python gives every number and word, and the scripts only show them."""
