"""Survival signatures and nonparametric predictive inference for fault trees and networks.

The names in `__init__.pyi`, here and in `survsig.npi`, are the public interface. Each is imported
at its first use, so that a command loads only what it needs.
"""

import os
from importlib import import_module

import lazy_loader

# A clone on Windows has files in place of the links to the layers, which lie beside this folder.
if os.path.isfile(os.path.join(__path__[0], "compiler")):
    __path__.append(os.path.dirname(__path__[0]))

from survsig.compiler.support import upward

_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
upward.modules.update(
    plot="survsig.plots",
    to_dot="survsig.plots",
    signature="survsig.questions",
    with_parts="survsig.grammars.parts.apply",
    load_data="survsig.grammars.life_data.reader",
    signatures_and_pairing="survsig.comparing",
    signature_and_laws="survsig.questions",
)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("survsig")
    return _public(name)
