"""The mirror's record of its sources, and of what it still has to fetch from them."""

from django.db import models


class Source(models.Model):
    """A site that is mirrored. Its one row holds the rate for every process that asks it."""

    url = models.CharField(primary_key=True, max_length=300)
    next_request_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.url


class Fetch(models.Model):
    """A listing or a document to get from a source. These rows are what lets a mirror resume."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="fetches")
    type_id = models.IntegerField()
    doc_id = models.CharField(max_length=32, blank=True)  # blank for the listing
    published = models.CharField(max_length=32, blank=True)
    due_at = models.DateTimeField(null=True, db_index=True)  # null once it is done or given up
    attempts = models.PositiveIntegerField(default=0)
    problem = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["source", "type_id", "doc_id"], name="one_fetch")
        ]

    def __str__(self) -> str:
        return f"Document {self.doc_id}" if self.doc_id else f"The listing of {self.type_id}"
