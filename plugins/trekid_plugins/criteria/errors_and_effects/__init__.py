"""What follows once edges are solved: error terms, total effects and tied parameters."""
