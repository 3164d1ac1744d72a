"""Reading R scripts without running them."""
