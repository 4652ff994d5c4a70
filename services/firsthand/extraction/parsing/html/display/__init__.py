"""How a page looks to a person: its styles, lists, tables and tabs, laid out as lines."""
