"""The commands of the Review and Items modes."""

from warstation.gui.command import LABELLING, Command, Menus

MENUS: Menus = {
    "Label": (
        Command("review", "Review the likeliest epochs", ("R",), LABELLING, checkable=True),
        Command("next_page", "Review: the rest are nontargets", ("Return", "Enter"), LABELLING),
        Command("items", "Rank the pictures or markers", ("I",), LABELLING, checkable=True),
    )
}
