"""The theorems and checks of the rules whose searches are long. Nothing here imports a search."""
