"""Models over time, in which unmeasured traits reach every wave by fixed weights."""
