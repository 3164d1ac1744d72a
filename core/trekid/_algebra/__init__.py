"""What holds at a generic point, and exactly."""
