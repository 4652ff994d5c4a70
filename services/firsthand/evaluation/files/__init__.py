"""Reading the tables that people save, and writing tables that spreadsheets can open."""
