"""Scheduled work. The database knows what is due; Celery only wakes the workers."""
