"""Tables, plots, HTML and PDF."""
