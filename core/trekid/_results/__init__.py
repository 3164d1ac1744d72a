"""A finished run: its verdicts, its file, its verification and its numbers."""
