"""Integration, interpolation and closed forms that the rest of the package builds on."""
