"""The Market Information System: a Django project with one small app per subject."""
