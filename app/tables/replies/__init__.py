"""Writes the reply of any route as CSV, as a workbook or as an Arrow stream."""
