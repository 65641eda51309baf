"""A plan as an HTML page, a picture, or GeoJSON."""
