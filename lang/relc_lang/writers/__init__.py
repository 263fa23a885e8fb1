"""Models -> the text of other formats."""
