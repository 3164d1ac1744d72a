from conditional_instruments import conditional_instrument

import trekid
from trekid.testing import assert_sound


def test_it_conditions_on_a_confounder_of_the_instrument():
    result = trekid.identify("w -> z -> x -> y; w -> y; x <-> y", criteria=[conditional_instrument])
    assert result["x -> y"].entry.witness == {"z": "z", "W": ["w"]}
    assert result["x -> y"].proved


def test_it_is_sound_and_adds_to_the_half_trek_criterion():
    report = assert_sound(conditional_instrument, baseline=["htc"], nodes=3, random_graphs=10)
    assert report.added > 0
