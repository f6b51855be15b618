"""What opens below the controls: choosing data, fitting a model, and exporting."""
