"""Files of programs whose syntax is not read. They are named, so that no other reader misreads them."""

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.signatures import other_software


def read(text: str, reading: Reading) -> Model:
    raise ModelError(
        f"this looks like {other_software(text) or 'another program'}, which is not read. Write the model in "
        "lavaan's or Mplus's syntax, or as arrows"
    )
