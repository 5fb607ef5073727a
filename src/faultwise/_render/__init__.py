"""From results to files, diagrams, plots and the HTML page. Nothing here computes a figure."""
