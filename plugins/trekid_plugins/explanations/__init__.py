"""How each built-in rule explains its facts: by sentences and equations, in the user's own notation."""
