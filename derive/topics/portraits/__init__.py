"""A phase portrait and a time series, at the baseline and in each scenario. They illustrate, and prove nothing."""
