"""When to read a meter, and what to make of its values over time.

Time is passed in, as seconds since the epoch.
"""
