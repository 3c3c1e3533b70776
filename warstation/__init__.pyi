from warstation.api import label as label

__version__: str
