"""The parts of the page. Tags escape their text, so a user's names stay text."""
