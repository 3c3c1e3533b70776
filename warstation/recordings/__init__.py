"""Files to a Recording: signal, channels, events and notices."""
