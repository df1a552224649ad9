"""What the questions of `analysis` return. Each result describes itself once, for all formats."""
