"""The model that an analysis is given."""

from trekid import Engine, Model, ModelError, Result


def with_known_fixed(engine: Engine, source: object) -> Model:
    """A Result stands for its model, with the values that the run was given."""
    if not isinstance(source, Result):
        return engine.read(source)
    known = {edge: value for edge, value in source.settings.known.items() if value is not None}
    if len(known) < len(source.settings.known):
        raise ModelError("a parameter is known but has no value; pass known= as a dict")
    return source.model.replace(fixed={**source.model.fixed, **known}) if known else source.model
