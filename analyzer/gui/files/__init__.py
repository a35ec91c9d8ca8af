"""Getting a capture on screen: the welcome page, files and live traffic."""
