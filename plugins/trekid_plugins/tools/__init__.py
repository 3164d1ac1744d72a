"""What rules and reports compute with. Most of it is public, through `trekid.toolkit`."""
