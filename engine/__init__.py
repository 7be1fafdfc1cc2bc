"""Find functional modules in biological networks that are too large for memory.

The names in `__init__.pyi` are the public interface. Every submodule is private, and so is
any attribute that docs/api.md does not list.
"""

import lazy_loader

__version__ = "0.3.0"

# Start-up time is most of a small run, so a name's module is imported only when the name is used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
