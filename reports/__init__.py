"""Result tables in, HTML and Markdown out. No metric is computed here."""
