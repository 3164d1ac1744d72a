"""What lavaan and semopy share: expressions, statements and the parameter table."""
