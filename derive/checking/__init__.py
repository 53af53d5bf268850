"""What the second routes share: the equations as typed, the record of a check, and falsification."""
