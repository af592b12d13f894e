"""What a course asks a student to write, in plain NumPy, SciPy, pandas, matplotlib and NLopt.

These modules import nothing from epilab: a report prints them, and its code file contains them.
"""
