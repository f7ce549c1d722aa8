"""The public face of `pricing`: a few functions from arrays to arrays, for a notebook."""
