"""The commands of the Highlights tab."""

from warstation.gui.command import Menus

MENUS: Menus = {}
