"""Second-route checks of our own results, and verdicts on the claims of a paper."""
