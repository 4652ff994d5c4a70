"""A folder of the user's own documents, searched and read through an archive's index."""
