"""Questions asked of the engines: comparisons, verdicts, sweeps and the audit of the paper."""
