"""What can be said, with data, of an effect that is not identified: its curve, and its bounds."""
