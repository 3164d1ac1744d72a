"""What rules compute with. The public names are gathered in `trekid.toolkit`."""
