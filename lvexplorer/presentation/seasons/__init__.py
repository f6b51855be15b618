"""The presenter of the usual season, its words and its figures."""
