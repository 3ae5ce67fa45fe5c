"""Widgets, dialogs and the theme, which every part of the window shares."""
