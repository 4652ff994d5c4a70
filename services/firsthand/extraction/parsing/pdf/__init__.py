"""Read a PDF by where things stand on its pages, whatever the order in which they are stored."""
