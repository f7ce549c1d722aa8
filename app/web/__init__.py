"""HTTP: the routes, what surrounds them, and their description in OpenAPI."""
