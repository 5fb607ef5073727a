"""Independent events: the laws of one component, its tests, its copies and its common cause parts."""
