"""The pipeline: core steps chained, cached, and labelled with area ids."""
