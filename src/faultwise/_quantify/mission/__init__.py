"""Over the mission: integrals, the quadrature behind them, and the failures that tests cause at an instant."""
