class ModelError(ValueError):
    """A model that is ill-formed, or that has no exact linear form."""


class ModelWarning(UserWarning):
    """Python that can be right, but that more often gives another model than its writer meant."""
