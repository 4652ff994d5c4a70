"""Reading WARC and WACZ files, flawed ones included, into pages and redirects."""
