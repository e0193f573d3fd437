"""The JSON table, the one format that ibpcut also reads."""
