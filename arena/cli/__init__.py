"""The `arena` command. Nothing here imports a numerical library until a command runs."""

from arena.cli.application import main

__all__ = ["main"]
