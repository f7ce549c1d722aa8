"""The distribution of a pool's loss under the one-factor Gaussian copula."""
