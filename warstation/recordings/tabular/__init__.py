"""Text tables, workbooks and matrices, whether of signal, events or labels."""
