"""What the topics zero_eigenvalue, hopf and delay share: derivations and statements on a critical set. Not a topic."""
