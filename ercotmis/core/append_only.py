"""A base for rows that are never changed or removed."""

from typing import Any, NoReturn, TypeVar

from django.db import models

_Model = TypeVar("_Model", bound=models.Model)


class Immutable(RuntimeError):
    """Code tried to change or delete a row that is kept for good."""

    def __init__(self, model: type[models.Model]) -> None:
        super().__init__(
            f"A {model._meta.verbose_name} cannot be changed or deleted: add a new one"
        )


class AppendOnlyQuerySet(models.QuerySet[_Model]):
    """Rows that can be read and added to, and no more."""

    def update(self, **kwargs: Any) -> NoReturn:
        raise Immutable(self.model)

    def delete(self) -> NoReturn:
        raise Immutable(self.model)

    def past_retention(self) -> models.QuerySet[_Model]:
        """The same rows, unguarded. Only the operator's retention settings may use this."""
        return models.QuerySet(self.model, self.query.chain())


class AppendOnly(models.Model):
    """A row that can be saved once."""

    objects = AppendOnlyQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise Immutable(type(self))
        kwargs["force_insert"] = True
        super().save(**kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise Immutable(type(self))
