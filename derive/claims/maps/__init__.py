"""How claims are judged for a map."""
