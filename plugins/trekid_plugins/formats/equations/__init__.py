"""The formats that write a model as equations: lavaan and semopy."""
