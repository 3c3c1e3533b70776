"""Label a few EEG epochs; transfer learning from earlier subjects labels the rest.

The supported Python interface is `warstation.transfer`. The other packages serve the
window and the command line, and may change.
"""

__version__ = "0.2.0"
