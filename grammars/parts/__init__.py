"""The table of parts, which gives a model's components their types, laws, groups and labels."""
