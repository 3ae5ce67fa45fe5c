"""The scenario editor: a form built from the fields' declarations."""
