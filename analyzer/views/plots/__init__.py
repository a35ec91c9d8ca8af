"""What the plots draw, for the window and the report alike. Nothing here knows Qt."""
