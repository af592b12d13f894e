"""The verdicts, tables and figures of the control study."""
