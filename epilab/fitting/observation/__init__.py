"""What was counted, what a model expects of that count, and how likely the difference is."""
