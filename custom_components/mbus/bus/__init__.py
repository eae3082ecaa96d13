"""The M-Bus master: port, link timing, sessions with one meter, and scans."""
