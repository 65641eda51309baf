"""Rules on which teams may fly. Each is closed under removing a route."""
