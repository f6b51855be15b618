"""The linked view of a CAR model or a functional regression."""
