"""The compiled ruin-and-recreate search, shared by the heuristic oracle and the improvement."""
