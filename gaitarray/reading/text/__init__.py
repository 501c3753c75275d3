"""The one decoder of text files and spreadsheets."""
