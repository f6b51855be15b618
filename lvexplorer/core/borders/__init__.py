"""How sharply a field changes at a border."""
