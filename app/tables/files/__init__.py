"""Opens CSV, workbooks, Parquet and Arrow as grids of cells, within the limits. It knows nothing of what they mean."""
