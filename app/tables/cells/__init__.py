"""Turns cells into the values that JSON would hold. Each distinct value of a column is read once.

A cell that cannot be read becomes `Unreadable`, and validation reports it with its pointer.
"""
