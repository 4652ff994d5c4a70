"""Running a page's scripts in Chromium, behind the same guard."""
