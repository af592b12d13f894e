"""Each study's own verdicts and figures."""
