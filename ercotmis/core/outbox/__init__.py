"""The outbox, through which every email and webhook leaves the site.

A message is stored in the transaction of the event that it tells of, so an outage delays it and
loses none. The courier then claims it, tries it and records the result.
"""
