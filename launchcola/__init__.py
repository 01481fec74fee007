"""Launch collision avoidance.

The names in `__init__.pyi` are the public API, and the only ones supported from release to
release. Each is imported on first use, so that quick commands load nothing heavy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
