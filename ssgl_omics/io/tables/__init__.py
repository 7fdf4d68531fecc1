"""Parsing that all formats share: from bytes to lines, to cells and to numbers."""
