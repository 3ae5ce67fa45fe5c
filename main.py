"""The entry point: `wearwise`, or `python main.py`."""

from cli.start import main

__all__ = ["main"]

if __name__ == "__main__":
    main()
