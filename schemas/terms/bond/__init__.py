"""The terms of a bond, and how a table of them becomes columns."""
