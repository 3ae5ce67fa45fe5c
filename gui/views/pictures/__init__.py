"""Pictures that several methods of solving share."""
