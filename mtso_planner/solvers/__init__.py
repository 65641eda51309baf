"""One team: greedy, continuous greedy, cover, improvement, bounds and the final check."""
