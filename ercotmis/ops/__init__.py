"""Running a site: its processes, limits, metrics and backups."""
