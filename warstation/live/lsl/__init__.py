"""Lab Streaming Layer: finding, reading and sending streams."""
