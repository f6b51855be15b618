"""The line colours of every plot, from Okabe and Ito's palette for colour-blind readers."""

BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#8a8f98"
LINES = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
