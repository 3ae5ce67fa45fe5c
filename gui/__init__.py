"""The desktop window. `gui.app.run` starts it; importing this package loads nothing."""
