"""What a fact's formulas take as solved."""

from trekid import Fact, Parameter, State


def named_in(state: State, fact: Fact) -> list[Parameter]:
    """The parameters that the fact's formulas name, as the state's model spells them."""
    named = (parameter for formula in fact.formulas for parameter in formula.parameters())
    own = set(state.model.parameters)
    return [p for p in dict.fromkeys(named) if p in own or p.kind == "semi_direct"]
