"""The papers' metaheuristics. They see a model only through its `Encoding`."""
