"""Families of minimal sets as zero-suppressed diagrams: finding, counting and listing them."""
