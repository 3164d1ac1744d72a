"""Rules about latent variables."""
