"""How much a timing depends on the choices that made it."""
