"""Finding all that hangs from some rows, in any app, by following foreign keys backwards."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db import models
from django.db.models import Model, QuerySet
from django.db.models.fields.reverse_related import ForeignObjectRel

Holdings = dict[type[Model], set[Any]]
"""Primary keys, by model."""

_DEPENDENT = (models.CASCADE, models.PROTECT, models.RESTRICT)


def dependents(model: type[Model]) -> Iterator[tuple[type[Model], str]]:
    """Each model whose rows cannot outlive this one's, with its key. SET_NULL is just a link."""
    for relation in model._meta.get_fields(include_hidden=True):
        if isinstance(relation, ForeignObjectRel) and relation.on_delete in _DEPENDENT:
            child: Any = relation.related_model
            if not child._meta.auto_created:  # a many-to-many table holds only links
                yield child, relation.field.name


def holdings(start: QuerySet[Any]) -> Holdings:
    found: Holdings = defaultdict(set)
    waiting = [start]
    while waiting:
        some = waiting.pop()
        if new := set(some.order_by().values_list("pk", flat=True)) - found[some.model]:
            found[some.model] |= new
            waiting += [
                child._base_manager.filter(**{f"{key}__in": new})
                for child, key in dependents(some.model)
            ]
    return {model: keys for model, keys in found.items() if keys}


def rows(model: type[Model], keys: set[Any]) -> QuerySet[Any]:
    return model._base_manager.filter(pk__in=keys)


def fields_of(model: type[Model], kind: "type[models.Field[Any, Any]]") -> list[str]:
    return [field.name for field in model._meta.fields if isinstance(field, kind)]
