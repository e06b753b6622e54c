"""Find where a Mesa model tips, what kind of transition it is, and whether it could be foreseen."""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported on first use, which keeps start-up short.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
