"""Mission files, campaigns, stored results, GO/NO-GO and comparison of runs."""
