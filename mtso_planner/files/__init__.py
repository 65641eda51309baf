"""What users bring and take away: mission files, tables, maps and plans."""
