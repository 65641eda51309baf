"""Plan routes for a team of robots sent where some may be lost."""
