"""What reporting does to a series: breaks, withheld counts and weekdays."""
