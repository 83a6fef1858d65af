"""The models: a folder each, behind the one contract in `contract.py`."""
