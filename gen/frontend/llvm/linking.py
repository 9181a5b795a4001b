"""Which definition a symbol stands for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gen.frontend.llvm.syntax.model import Alias, Global, Symbol
from gen.frontend.llvm.syntax.module import DECLARED, INTERNAL, WEAK, Module


class Link(NamedTuple):
    """A definition, or a declaration where no module has one."""

    module: Module
    symbol: str
    external: str | None = None  # without a definition: the name that is missing

    @property
    def item(self) -> Global:
        return self.module[self.symbol]


class Linker:
    def __init__(self, modules: Sequence[Module], substitute: Callable[[str], str]) -> None:
        self.modules, self._substitute = modules, substitute
        self._links: dict[tuple[Module, str], Link] = {}

    def find(self, module: Module, symbol: str) -> Link:
        if (module, symbol) not in self._links:
            name = symbol if self._is_own(module, symbol) else self._substitute(symbol)
            if module.linkages.get(name) == INTERNAL:
                link = Link(module, name)
            else:
                link = self.exported(name) or Link(module, symbol, name)
            match link.external or link.item:
                case Alias(target=Symbol(name=target)):
                    link = self.find(link.module, target)
            self._links[module, symbol] = link
        return self._links[module, symbol]

    def _is_own(self, module: Module, symbol: str) -> bool:
        """Whether the user's code defines it, which then comes before any substitute."""
        return module is self.modules[0] and module.linkages.get(symbol, DECLARED) > WEAK

    def exported(self, name: str) -> Link | None:
        owners = [m for m in self.modules if DECLARED < m.linkages.get(name, DECLARED) < INTERNAL]
        return Link(max(owners, key=lambda m: m.linkages[name]), name) if owners else None

    def entry(self, name: str) -> Link | None:
        """The definition of that name, even if it is internal."""
        owners = (Link(m, name) for m in self.modules if m.linkages.get(name) == INTERNAL)
        return self.exported(name) or next(owners, None)
