"""The search and the encoding of site-assignment."""
