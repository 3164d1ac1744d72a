"""Words, tables and small tools that several kinds of plugin share."""
