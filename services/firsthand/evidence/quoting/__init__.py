"""The built-in summary and answer, which quote the sources' own passages."""
