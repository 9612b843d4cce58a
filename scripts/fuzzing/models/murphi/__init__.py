"""Murphi models, in both dialects."""
