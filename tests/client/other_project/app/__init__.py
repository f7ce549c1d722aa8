"""A caller's project, with the package names that the service has too. .ci/client-install runs it."""
