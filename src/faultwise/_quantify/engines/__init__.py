"""The ways to solve a top, exactly or by certain bounds, behind one interface."""
