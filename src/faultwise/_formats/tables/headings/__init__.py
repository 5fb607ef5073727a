"""What the words around the numbers of a table say of them: headings, titles and footnotes."""
