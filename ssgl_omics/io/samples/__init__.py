"""Parsers of sample and probe tables, which keep every cell as text."""
