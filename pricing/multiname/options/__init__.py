"""Options on a credit index, by Pedersen's model."""
