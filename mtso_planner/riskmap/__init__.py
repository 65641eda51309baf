"""Risk maps from logs of incidents."""
