"""The open session in the window: its model, its controller and their actions."""
