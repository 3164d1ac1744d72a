"""What the user said: a graph with its latents, fixed values and constraints."""
