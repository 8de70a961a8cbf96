"""From a snapshot of the counts to a report: the facts, the answer's rules, the forecast and comparisons."""
