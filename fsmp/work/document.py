"""What all documents share: a revision that each command raises, and what has been shared of them.

A document is immutable. A command is one of its methods, and returns the next document. So undo,
saving and sharing all read one value, and a page has nothing of its own that could disagree.
"""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, ClassVar, Self

from fsmp.report.kinds import Kind


@dataclass(frozen=True)
class Publication:
    """A report behind a link, and what it was made from."""

    id: str
    content_revision: int  # of the document that it was made from
    title: str
    notes: str


@dataclass(frozen=True)
class Sharing:
    """What the author has entered for one kind of report, and the latest that they published."""

    title: str = ""  # or the usual one
    notes: str = ""
    expires: date | None = None
    published: Publication | None = None


@dataclass(frozen=True, kw_only=True)
class Work(ABC):
    """`piece` tells it from other work, however alike the two are.

    `content_revision` is the latest revision that changed more than how it is shared.
    """

    kind: ClassVar[str]
    piece: str = field(default_factory=lambda: secrets.token_hex(8))
    revision: int = 0
    content_revision: int = 0
    sharing: Mapping[Kind, Sharing] = field(default_factory=dict)

    @property
    def subject(self) -> str:
        """It changes when what is running for the document no longer concerns it."""
        return self.piece

    @property
    def is_worth_saving(self) -> bool:
        return True

    @property
    @abstractmethod
    def title(self) -> str:
        """For the list of a visitor's work."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """What else tells it from the rest of that list."""

    def _next(self, **changes: Any) -> Self:
        """Every command ends here."""
        revision = self.revision + 1
        content = self.content_revision if changes.keys() == {"sharing"} else revision
        return replace(self, revision=revision, content_revision=content, **changes)

    def shared(self, kind: Kind) -> Sharing:
        return self.sharing.get(kind, Sharing())

    def is_published(self, kind: Kind) -> bool:
        """Whether its link shows what the page does."""
        own = self.shared(kind)
        then = own.published and (
            own.published.content_revision,
            own.published.title,
            own.published.notes,
        )
        return then == (self.content_revision, own.title, own.notes)

    def with_sharing(self, kind: Kind, **changes: Any) -> Self:
        return self._next(sharing={**self.sharing, kind: replace(self.shared(kind), **changes)})

    def with_link(self, kind: Kind, report_id: str) -> Self:
        own = self.shared(kind)
        published = Publication(report_id, self.content_revision, own.title, own.notes)
        return self.with_sharing(kind, published=published)
