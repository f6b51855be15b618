"""From results to what a person reads: colours, sentences, arrays ready to plot, figures and reports."""
