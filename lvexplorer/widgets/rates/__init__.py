"""The screen on the rates of a CAR model or a functional regression."""
