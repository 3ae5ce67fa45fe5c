"""The main window: its menus, panes and tabs."""
