"""The moves that sensitivities are stated for."""

BASIS_POINT = 1e-4
PER_CENT = 0.01
