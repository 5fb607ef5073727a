"""`compare`: a model beside its scenarios and another revision."""
