"""The contagion study's own verdicts, cases and figures."""
