"""The command `maxplus models`."""

from maxplus.cli.options import Json, finish


def models(as_json: Json = False) -> None:
    """List the built-in models."""
    from maxplus.models.listing import BuiltInModels  # slow to load, and --help does not need it

    finish(BuiltInModels(), as_json)
