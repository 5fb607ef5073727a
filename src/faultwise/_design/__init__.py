"""Design to goals (Contini and Fabbri): options, the guided path and the exact search."""
