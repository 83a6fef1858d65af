class ModelError(ValueError):
    """A model that is ill-formed, or that has no exact linear form."""
