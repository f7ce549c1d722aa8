"""The processes that do heavy work: local ones, and those of a Dask cluster."""
