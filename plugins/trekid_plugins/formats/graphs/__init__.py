"""The formats that write a graph down edge by edge."""
