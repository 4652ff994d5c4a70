"""Plain HTTP, behind the address guard."""
