"""Changes to a model: what a `set` can name, how it is applied, and the scenarios that hold one."""
